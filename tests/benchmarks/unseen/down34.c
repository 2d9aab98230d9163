#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t stride,
               int32_t groups, int32_t h) {
    for (long y = 0; y < h; y++) {
        const uint8_t *s = src + y * stride;
        for (long g = 0; g < groups; g++, s += 4, dst += 3) {
            dst[0] = (3 * s[0] + s[1] + 2) >> 2;
            dst[1] = (s[1] + s[2] + 1) >> 1;
            dst[2] = (s[2] + 3 * s[3] + 2) >> 2;
        }
    }
    return 0;
}
