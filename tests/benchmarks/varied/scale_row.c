#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t start, int32_t step, uint8_t *restrict dst,
               size_t dst_len) {
    int32_t pos = start;
    for (size_t i = 0; i < dst_len; i++) {
        int x = pos >> 16, frac = (pos >> 8) & 255;
        dst[i] = (src[x] * (256 - frac) + src[x + 1] * frac + 128) >> 8;
        pos += step;
    }
    return 0;
}
