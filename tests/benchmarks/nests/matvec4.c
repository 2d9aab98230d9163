#include "../twin.h"

int32_t kernel(const uint8_t *restrict weights, size_t weights_len, const int16_t *restrict scales,
               size_t scales_len, const int8_t *restrict x, size_t x_len, int32_t *restrict out, size_t rows) {
    size_t groups = x_len / 32;
    for (size_t row = 0; row < rows; row++) {
        int32_t acc = 0;
        for (size_t g = 0; g < groups; g++) {
            int dot = 0;
            for (int j = 0; j < 16; j++) {
                int byte = weights[(row * groups + g) * 16 + j];
                dot += ((byte & 15) - 8) * x[32 * g + 2 * j] + ((byte >> 4) - 8) * x[32 * g + 2 * j + 1];
            }
            acc += dot * scales[row * groups + g];
        }
        out[row] = acc;
    }
    return 0;
}
