#include <math.h>

#include "../twin.h"

static inline int8_t requantise(int32_t sum, float scale, int8_t zero) {
    return limit((int32_t)rintf((float)sum * scale) + zero, INT8_MIN, INT8_MAX);
}

int32_t kernel(const int8_t *restrict x, size_t x_len, const int8_t *restrict w, size_t w_len,
               const int32_t *restrict bias, size_t bias_len, int8_t *restrict out, size_t out_len, int32_t m,
               int32_t n, int32_t k, int8_t x_zero, float scale, int8_t out_zero) {
    for (long r = 0; r < m; r++)
        for (long c = 0; c < n; c++) {
            int32_t sum = bias[c];
            for (long i = 0; i < k; i++) sum += (int16_t)(x[r * k + i] - x_zero) * w[c * k + i];
            out[r * n + c] = requantise(sum, scale, out_zero);
        }
    return 0;
}
