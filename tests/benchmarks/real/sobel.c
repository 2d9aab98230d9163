#include <stdlib.h>

#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t stride, uint8_t *restrict dst,
               size_t dst_len, int32_t w, int32_t h) {
    for (long r = 0; r < h; r++) {
        const uint8_t *a = src + r * stride, *b = a + stride, *c = b + stride;
        for (long x = 0; x < w; x++) {
            int gx = a[x] - a[x + 2] + 2 * (b[x] - b[x + 2]) + c[x] - c[x + 2];
            int gy = a[x] - c[x] + 2 * (a[x + 1] - c[x + 1]) + a[x + 2] - c[x + 2];
            int magnitude = abs(gx) + abs(gy);
            dst[r * w + x] = magnitude > 255 ? 255 : magnitude;
        }
    }
    return 0;
}
