#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t stride, uint8_t *restrict dst,
               size_t dst_len, int32_t w, int32_t h) {
    for (long r = 0; r < h; r++) {
        const uint8_t *top = src + 2 * r * stride, *low = top + stride;
        for (long x = 0; x < w; x++)
            dst[r * w + x] = (top[2 * x] + top[2 * x + 1] + low[2 * x] + low[2 * x + 1] + 2) >> 2;
    }
    return 0;
}
