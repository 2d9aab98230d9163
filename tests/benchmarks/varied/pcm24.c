#include "../twin.h"

static inline int32_t le24(const uint8_t *p) {
    return (int32_t)((uint32_t)p[0] << 8 | (uint32_t)p[1] << 16 | (uint32_t)p[2] << 24);
}

int32_t kernel(const uint8_t *restrict bytes, size_t bytes_len, int32_t *restrict out, size_t capacity,
               size_t *out_len) {
    size_t count = bytes_len / 3;
    for (size_t i = 0; i < count; i++) out[i] = le24(bytes + 3 * i);
    *out_len = count;
    return 0;
}
