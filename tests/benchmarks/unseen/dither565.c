#include "../twin.h"

static inline uint8_t add_saturating(uint8_t a, uint8_t b) { return a + b > 255 ? 255 : a + b; }

int32_t kernel(const uint8_t *restrict src, size_t src_len, const uint8_t *restrict dither, uint16_t *restrict dst,
               size_t dst_len, int32_t w, int32_t h) {
    for (long y = 0; y < h; y++) {
        const uint8_t *row = src + 4 * y * w, *pattern = dither + (y & 3) * 4;
        for (long x = 0; x < w; x++) {
            uint8_t d = pattern[x & 3];
            uint8_t b = add_saturating(row[4 * x], d);
            uint8_t g = add_saturating(row[4 * x + 1], d);
            uint8_t r = add_saturating(row[4 * x + 2], d);
            dst[y * w + x] = (r >> 3) << 11 | (g >> 2) << 5 | b >> 3;
        }
    }
    return 0;
}
