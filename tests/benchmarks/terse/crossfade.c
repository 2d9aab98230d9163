#include "../twin.h"

int32_t kernel(const uint8_t *restrict a, size_t a_len, const uint8_t *restrict b, size_t b_len,
               const uint8_t *restrict t, size_t t_len, uint8_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = a_len;
    if (capacity < a_len) return 10;
    for (size_t i = 0; i < a_len; i++) {
        uint16_t v = (256 - t[i]) * a[i] + t[i] * b[i];
        out[i] = (uint16_t)(v + 127 + (v >> 8 & 1)) >> 8;
    }
    return 0;
}
