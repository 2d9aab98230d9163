#include "../twin.h"

/* With at most 32 antennas, the sums stay inside Q8.24. */
int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict steer, size_t steer_len,
               int16_t *restrict out, size_t out_len, int32_t antennas, int32_t n) {
    for (long t = 0; t < n; t++) {
        int32_t re = 0, im = 0;
        for (long a = 0; a < antennas; a++) {
            const int16_t *z = x + 2 * (a * n + t), *w = steer + 2 * a;
            re += (int32_t)(((int64_t)(z[0] * w[0]) + z[1] * w[1]) >> 6);
            im += (z[1] * w[0] - z[0] * w[1]) >> 6;
        }
        out[2 * t] = saturate16((re + 256) >> 9);
        out[2 * t + 1] = saturate16((im + 256) >> 9);
    }
    return 0;
}
