#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, const int8_t (*restrict m)[4], uint8_t *restrict dst,
               size_t dst_len) {
    for (size_t i = 0; i < src_len / 4; i++) {
        int b = src[4 * i], g = src[4 * i + 1], r = src[4 * i + 2], a = src[4 * i + 3];
        for (int c = 0; c < 4; c++)
            dst[4 * i + c] = limit((b * m[c][0] + g * m[c][1] + r * m[c][2] + a * m[c][3]) >> 6, 0, 255);
    }
    return 0;
}
