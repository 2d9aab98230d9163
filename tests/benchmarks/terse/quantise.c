#include "../twin.h"

static inline int16_t level(int16_t x, uint16_t reciprocal, uint16_t bias) {
    uint16_t size = x < 0 ? -x : x, q = ((uint32_t)size * reciprocal + bias) >> 16;
    return x < 0 ? -q : q;
}

int32_t kernel(const int16_t *restrict x, size_t x_len, const uint16_t *restrict reciprocal, uint16_t bias,
               int16_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (capacity < x_len) return 10;
    size_t i = 0;
    for (; i + 64 <= x_len; i += 64)
        for (int k = 0; k < 64; k++) out[i + k] = level(x[i + k], reciprocal[k], bias);
    for (; i < x_len; i++) out[i] = level(x[i], reciprocal[i % 64], bias);
    return 0;
}
