#include "../twin.h"

/* The taps' magnitudes sum to less than 2, so 32 bits hold the sums. */
int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict h, int16_t *restrict low,
               size_t low_len, int16_t *restrict high, size_t high_len) {
    for (size_t n = 0; n < low_len; n++) {
        int32_t even = 0, odd = 0;
        for (int k = 0; k < 12; k++) {
            even += h[2 * k] * x[2 * n + 23 - 2 * k];
            odd += h[2 * k + 1] * x[2 * n + 22 - 2 * k];
        }
        low[n] = saturate16((even + odd + 16384) >> 15);
        high[n] = saturate16((even - odd + 16384) >> 15);
    }
    return 0;
}
