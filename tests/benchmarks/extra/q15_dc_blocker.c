#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict state, int16_t *restrict out,
               size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    int32_t x1 = state[0], y = state[1];
    for (size_t i = 0; i < x_len; i++) {
        y = saturate16(x[i] - x1 + ((y * 32604 + 0x4000) >> 15));
        x1 = x[i];
        out[i] = y;
    }
    state[0] = x1, state[1] = y;
    return 0;
}
