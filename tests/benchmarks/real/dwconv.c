#include <math.h>

#include "../twin.h"

static inline int8_t requantise(int32_t sum, float scale, int8_t zero) {
    return limit((int32_t)rintf((float)sum * scale) + zero, INT8_MIN, INT8_MAX);
}

int32_t kernel(const int8_t *restrict x, size_t x_len, const int8_t *restrict taps, size_t taps_len,
               const int32_t *restrict bias, size_t bias_len, int8_t *restrict out, size_t out_len, int32_t w,
               int32_t h, int32_t channels, int8_t x_zero, float scale, int8_t out_zero) {
    for (long r = 0; r < h; r++)
        for (long p = 0; p < w; p++)
            for (long c = 0; c < channels; c++) {
                int32_t sum = bias[c];
                for (long ky = 0; ky < 3; ky++)
                    for (long kx = 0; kx < 3; kx++) {
                        long pixel = (r + ky) * (w + 2) + p + kx;
                        sum += (x[pixel * channels + c] - x_zero) * taps[(3 * ky + kx) * channels + c];
                    }
                out[(r * w + p) * channels + c] = requantise(sum, scale, out_zero);
            }
    return 0;
}
