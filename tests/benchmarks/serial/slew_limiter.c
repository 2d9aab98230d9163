#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict state,
               int16_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    int32_t y = state[0];
    for (size_t i = 0; i < x_len; i++) {
        int32_t step = x[i] - y;
        out[i] = y += step > 300 ? 300 : step < -300 ? -300 : step;
    }
    state[0] = y;
    return 0;
}
