#include "../twin.h"

static inline uint8_t luma(uint8_t r, uint8_t g, uint8_t b) { return (4899 * r + 9617 * g + 1868 * b + 8192) >> 14; }

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t src_stride, uint8_t *restrict dst,
               size_t dst_len, int32_t dst_stride, int32_t width, int32_t height) {
    for (int y = 0; y < height; y++) {
        const uint8_t *p = src;
        for (int x = 0; x < width; x++, p += 3) dst[x] = luma(p[2], p[1], p[0]);
        src += src_stride;
        dst += dst_stride;
    }
    return 0;
}
