#include "../twin.h"

int32_t kernel(const uint8_t *restrict packed, size_t packed_len, const uint8_t *restrict scales, size_t scales_len,
               const int8_t *restrict x, size_t x_len, int32_t *restrict y, size_t y_len) {
    size_t groups = x_len / 32;
    for (size_t row = 0; row < y_len; row++) {
        int32_t total = 0;
        for (size_t g = 0; g < groups; g++) {
            size_t group = row * groups + g;
            int32_t acc = 0;
            for (int j = 0; j < 16; j++) {
                uint8_t byte = packed[16 * group + j];
                acc += ((byte & 15) - 8) * x[32 * g + j] + ((byte >> 4) - 8) * x[32 * g + 16 + j];
            }
            total += acc * scales[group];
        }
        y[row] = total;
    }
    return 0;
}
