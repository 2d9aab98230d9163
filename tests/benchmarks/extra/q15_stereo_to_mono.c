#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict out, size_t capacity,
               size_t *out_len) {
    size_t n = *out_len = x_len / 2;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        out[i] = saturate16((x[2 * i] * 22937 + x[2 * i + 1] * 9830 + 0x4000) >> 15);
    }
    return 0;
}
