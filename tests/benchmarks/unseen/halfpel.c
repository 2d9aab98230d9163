#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t src_stride,
               int32_t dst_stride) {
    int16_t tmp[37][32];
    for (int y = 0; y < 37; y++, src += src_stride)
        for (int x = 0; x < 32; x++)
            tmp[y][x] = (src[x] + src[x + 5]) - 5 * (src[x + 1] + src[x + 4]) + 20 * (src[x + 2] + src[x + 3]);
    for (int y = 0; y < 32; y++, dst += dst_stride)
        for (int x = 0; x < 32; x++) {
            int v = (tmp[y][x] + tmp[y + 5][x]) - 5 * (tmp[y + 1][x] + tmp[y + 4][x]) +
                    20 * (tmp[y + 2][x] + tmp[y + 3][x]);
            dst[x] = limit((v + 512) >> 10, 0, 255);
        }
    return 0;
}
