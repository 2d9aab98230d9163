#include "../twin.h"

int32_t kernel(const uint8_t *restrict a, size_t a_len, const uint8_t *restrict b, size_t b_len, uint8_t f,
               uint8_t *restrict out, size_t capacity, size_t *out_len) {
    size_t n = *out_len = a_len;
    if (n != b_len || n > capacity) return 1;
    for (size_t i = 0; i < n; i++) out[i] = (a[i] * (256 - f) + b[i] * f + 128) >> 8;
    return 0;
}
