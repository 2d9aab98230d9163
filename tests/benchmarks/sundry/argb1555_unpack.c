#include "../twin.h"

static inline uint32_t widen(uint32_t v) { return v << 3 | v >> 2; }

int32_t kernel(const uint16_t *restrict src, size_t src_len, uint32_t *restrict out, size_t capacity,
               size_t *restrict out_len) {
    *out_len = src_len;
    if (capacity < src_len) return 10;
    for (size_t i = 0; i < src_len; i++) {
        uint32_t p = src[i];
        uint32_t b = widen(p & 31), g = widen(p >> 5 & 31), r = widen(p >> 10 & 31), a = p & 0x8000 ? 255 : 0;
        out[i] = a << 24 | r << 16 | g << 8 | b;
    }
    return 0;
}
