#include "../twin.h"

enum { W = 128, H = 16, STRIDE = W + 4 };

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len) {
    uint16_t column[STRIDE];
    for (int y = 0; y < H; y++, src += STRIDE, dst += W) {
        for (int x = 0; x < STRIDE; x++)
            column[x] = src[x] + 4 * src[x + STRIDE] + 6 * src[x + 2 * STRIDE] + 4 * src[x + 3 * STRIDE] +
                        src[x + 4 * STRIDE];
        for (int x = 0; x < W; x++) {
            uint16_t s = column[x] + 4 * column[x + 1] + 6 * column[x + 2] + 4 * column[x + 3] + column[x + 4] + 128;
            dst[x] = s >> 8;
        }
    }
    return 0;
}
