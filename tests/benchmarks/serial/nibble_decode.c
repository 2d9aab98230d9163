#include "../twin.h"

static const int8_t steps[16] = {0, 1, 2, 4, 8, 16, 32, 64, -128, -64, -32, -16, -8, -4, -2, -1};

int32_t kernel(const uint8_t *restrict x, size_t x_len, int32_t *restrict state,
               uint8_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    int32_t y = state[0];
    for (size_t i = 0; i < x_len; i++) {
        y += steps[x[i / 2] >> 4 * (i % 2) & 15];
        out[i] = y = y < 0 ? 0 : y > 255 ? 255 : y;
    }
    state[0] = y;
    return 0;
}
