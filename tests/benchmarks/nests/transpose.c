#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t w,
               int32_t h) {
    for (long x = 0; x < w; x++)
        for (long y = 0; y < h; y++) dst[x * h + y] = src[y * w + x];
    return 0;
}
