#include "../twin.h"

int32_t kernel(const uint8_t *restrict x, size_t x_len, uint8_t *restrict out, size_t capacity, size_t *out_len) {
    size_t n = *out_len = x_len / 3;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        out[i] = (uint16_t)(x[3 * i] * 77 + x[3 * i + 1] * 150 + x[3 * i + 2] * 29 + 128) >> 8;
    }
    return 0;
}
