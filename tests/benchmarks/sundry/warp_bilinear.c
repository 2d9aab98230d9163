#include "../twin.h"

enum { SIZE = 64, PATCH = 32 };

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t x0,
               int32_t y0, int32_t dx, int32_t dy) {
    for (int row = 0; row < PATCH; row++) {
        int32_t u = x0 - row * dy, v = y0 + row * dx;
        for (int col = 0; col < PATCH; col++, u += dx, v += dy) {
            int x = limit(u >> 16, 0, SIZE - 2), y = limit(v >> 16, 0, SIZE - 2);
            int fx = u >> 8 & 255, fy = v >> 8 & 255;
            const uint8_t *p = src + y * SIZE + x;
            int top = p[0] * (256 - fx) + p[1] * fx;
            int low = p[SIZE] * (256 - fx) + p[SIZE + 1] * fx;
            dst[row * PATCH + col] = (top * (256 - fy) + low * fy + 32768) >> 16;
        }
    }
    return 0;
}
