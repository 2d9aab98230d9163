#include "../twin.h"

/* The inputs have two bits of headroom, so 32 bits hold the sums. */
int32_t kernel(const int16_t *restrict rx, size_t rx_len, const int16_t *restrict channel, size_t channel_len,
               int32_t carriers, int16_t *restrict symbols, size_t symbols_len, int16_t *restrict power,
               size_t power_len) {
    for (int k = 0; k < carriers; k++) {
        int32_t re = 0, im = 0, p = 0;
        for (int a = 0; a < 4; a++) {
            const int16_t *r = rx + 2 * (a * carriers + k), *h = channel + 2 * (a * carriers + k);
            re += r[0] * h[0] + r[1] * h[1];
            im += r[1] * h[0] - r[0] * h[1];
            p += h[0] * h[0] + h[1] * h[1];
        }
        symbols[2 * k] = saturate16((re + 16384) >> 15);
        symbols[2 * k + 1] = saturate16((im + 16384) >> 15);
        power[k] = saturate16((p + 16384) >> 15);
    }
    return 0;
}
