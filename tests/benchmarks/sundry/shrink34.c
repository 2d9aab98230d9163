#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t w,
               int32_t h) {
    int dst_w = w / 4 * 3;
    for (long y = 0; y < h; y++)
        for (long x = 0; x < w / 4; x++) {
            const uint8_t *s = src + y * w + 4 * x;
            uint8_t *d = dst + y * dst_w + 3 * x;
            d[0] = (3 * s[0] + s[1] + 2) >> 2;
            d[1] = (s[1] + s[2] + 1) >> 1;
            d[2] = (s[2] + 3 * s[3] + 2) >> 2;
        }
    return 0;
}
