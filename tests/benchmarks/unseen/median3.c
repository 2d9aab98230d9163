#include "../twin.h"

static inline uint8_t lesser(uint8_t a, uint8_t b) { return a < b ? a : b; }
static inline uint8_t greater(uint8_t a, uint8_t b) { return a > b ? a : b; }
static inline uint8_t least(uint8_t a, uint8_t b, uint8_t c) { return lesser(lesser(a, b), c); }
static inline uint8_t greatest(uint8_t a, uint8_t b, uint8_t c) { return greater(greater(a, b), c); }
static inline uint8_t middle(uint8_t a, uint8_t b, uint8_t c) {
    return greater(lesser(a, b), lesser(greater(a, b), c));
}

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t w,
               int32_t h) {
    for (long y = 0; y < h - 2; y++)
        for (long x = 0; x < w - 2; x++) {
            const uint8_t *a = src + y * w + x, *b = a + w, *c = b + w;
            uint8_t low = greatest(least(a[0], a[1], a[2]), least(b[0], b[1], b[2]), least(c[0], c[1], c[2]));
            uint8_t mid = middle(middle(a[0], a[1], a[2]), middle(b[0], b[1], b[2]), middle(c[0], c[1], c[2]));
            uint8_t high = least(greatest(a[0], a[1], a[2]), greatest(b[0], b[1], b[2]), greatest(c[0], c[1], c[2]));
            dst[y * (w - 2) + x] = middle(low, mid, high);
        }
    return 0;
}
