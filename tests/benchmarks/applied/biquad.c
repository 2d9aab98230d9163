#include "../twin.h"

/* The coefficients' magnitudes add up to less than 4, so 32 bits hold the sum. */
int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict state, int16_t *restrict out,
               size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    int32_t x1 = state[0], x2 = state[1], y1 = state[2], y2 = state[3];
    for (size_t i = 0; i < x_len; i++) {
        int32_t y = saturate16((1105 * x[i] + 2210 * x1 + 1105 * x2 + 18727 * y1 - 6763 * y2 + 0x2000) >> 14);
        x2 = x1, x1 = x[i], y2 = y1, y1 = y;
        out[i] = y;
    }
    state[0] = x1, state[1] = x2, state[2] = y1, state[3] = y2;
    return 0;
}
