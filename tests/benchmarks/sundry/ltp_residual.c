#include "../twin.h"

enum { HISTORY = 320 };

/* The taps are under a half, so the sum fits 32 bits; gains are not negative. */
int32_t kernel(const int16_t *restrict x, size_t x_len, const int32_t *restrict lags, const int16_t (*restrict taps)[5],
               const int16_t *restrict gains, int16_t *restrict residual, size_t residual_len) {
    long n = residual_len / 4;
    for (int sub = 0; sub < 4; sub++) {
        const int16_t *now = x + HISTORY + sub * n, *past = now - lags[sub] + 2;
        for (long i = 0; i < n; i++) {
            int32_t predicted = 0;
            for (int k = 0; k < 5; k++) predicted += taps[sub][k] * past[i - k];
            int16_t error = saturate16((now[i] * 16384 - predicted + 8192) >> 14);
            residual[sub * n + i] = error * gains[sub] >> 15;
        }
    }
    return 0;
}
