#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, uint8_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (capacity < x_len) return 10;
    for (size_t i = 0; i < x_len; i++) {
        int v = x[i], size = v < 0 ? -v : v, m = (size < 32635 ? size : 32635) + 132;
        int segment = 24 - __builtin_clz(m);
        out[i] = ~((v < 0) << 7 | segment << 4 | (m >> (segment + 3) & 15));
    }
    return 0;
}
