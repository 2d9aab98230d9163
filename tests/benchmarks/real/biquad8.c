#include "../twin.h"

/* The sum has 64 bits, to be exact for any coefficients as the .fix is. */
int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict c, int16_t (*restrict s)[8],
               int16_t *restrict y, size_t y_len) {
    long frames = x_len / 8;
    for (long t = 0; t < frames; t++)
        for (int k = 0; k < 8; k++) {
            int16_t sample = x[8 * t + k];
            int64_t sum =
                (int64_t)(c[0] * sample) + c[1] * s[0][k] + c[2] * s[1][k] - c[3] * s[2][k] - c[4] * s[3][k];
            int16_t result = limit((int32_t)((sum + 0x2000) >> 14), INT16_MIN, INT16_MAX);
            s[1][k] = s[0][k], s[0][k] = sample;
            s[3][k] = s[2][k], s[2][k] = result;
            y[8 * t + k] = result;
        }
    return 0;
}
