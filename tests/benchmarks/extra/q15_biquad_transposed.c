#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int32_t *restrict state,
               int16_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    int64_t s1 = state[0], s2 = state[1];
    for (size_t i = 0; i < x_len; i++) {
        int32_t y = saturate16((1105 * x[i] + s1 + 0x2000) >> 14);
        s1 = saturate32(2210 * x[i] + 18727 * y + s2);
        s2 = 1105 * x[i] - 6763 * y;
        out[i] = y;
    }
    state[0] = s1, state[1] = s2;
    return 0;
}
