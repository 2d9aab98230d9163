#include "../twin.h"

int32_t kernel(const uint8_t *restrict a, size_t a_len, const uint8_t *restrict b, size_t b_len,
               const int32_t *restrict bias, size_t bias_len, uint8_t *restrict c, size_t c_len, int32_t rows,
               int32_t cols, int32_t depth, uint8_t a_zero, uint8_t b_zero, int32_t scale) {
    for (long i = 0; i < rows; i++)
        for (long j = 0; j < cols; j++) {
            int32_t acc = bias[j];
            for (long k = 0; k < depth; k++) {
                int16_t x = a[i * depth + k] - a_zero, w = b[j * depth + k] - b_zero;
                acc += x * w;
            }
            c[i * cols + j] = limit((int32_t)(((int64_t)acc * scale + (1 << 30)) >> 31) + 128, 0, 255);
        }
    return 0;
}
