#include "../twin.h"

int32_t kernel(const int32_t *restrict x, size_t x_len, int32_t *restrict state, int32_t *restrict out,
               size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    int64_t x1 = state[0], x2 = state[1], y1 = state[2], y2 = state[3];
    for (size_t i = 0; i < x_len; i++) {
        int64_t y = saturate32((72429549LL * x[i] + 144859098 * x1 + 72429549 * x2 + 1227265970 * y1 - 443242341 * y2) >> 30);
        x2 = x1, x1 = x[i], y2 = y1, y1 = y;
        out[i] = y;
    }
    state[0] = x1, state[1] = x2, state[2] = y1, state[3] = y2;
    return 0;
}
