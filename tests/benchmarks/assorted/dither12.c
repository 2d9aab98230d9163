#include "../twin.h"

static const uint8_t BAYER[4][4] = {{0, 8, 2, 10}, {12, 4, 14, 6}, {3, 11, 1, 9}, {15, 7, 13, 5}};

int32_t kernel(const uint16_t *restrict src, size_t src_len, int32_t src_stride, uint8_t *restrict dst,
               size_t dst_len, int32_t dst_stride, int32_t width, int32_t height) {
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            int v = (src[x] + BAYER[y & 3][x & 3]) >> 4;
            dst[x] = v > 255 ? 255 : v;
        }
        src += src_stride;
        dst += dst_stride;
    }
    return 0;
}
