#include "../twin.h"

int32_t kernel(const int8_t *restrict x, size_t x_len, int64_t width, int64_t height, int64_t channels,
               int8_t *restrict y, size_t y_len) {
    for (int64_t row = 0; row < (height - 1) / 2; row++)
        for (int64_t col = 0; col < (width - 1) / 2; col++)
            for (int64_t c = 0; c < channels; c++) {
                int total = 0;
                for (int dy = 0; dy < 3; dy++)
                    for (int dx = 0; dx < 3; dx++)
                        total += x[((2 * row + dy) * width + 2 * col + dx) * channels + c];
                *y++ = (total > 0 ? total + 4 : total - 4) / 9;
            }
    return 0;
}
