#include "../twin.h"

static inline int taps(int a, int b, int c, int d, int e, int f) { return a + f - 5 * (b + e) + 20 * (c + d); }

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t stride, uint8_t *restrict out) {
    int16_t t[37][32];
    for (long y = 0; y < 37; y++) {
        const uint8_t *p = src + y * stride;
        for (int x = 0; x < 32; x++) t[y][x] = taps(p[x], p[x + 1], p[x + 2], p[x + 3], p[x + 4], p[x + 5]);
    }
    for (int y = 0; y < 32; y++)
        for (int x = 0; x < 32; x++) {
            int v = taps(t[y][x], t[y + 1][x], t[y + 2][x], t[y + 3][x], t[y + 4][x], t[y + 5][x]);
            out[32 * y + x] = limit((v + 512) >> 10, 0, 255);
        }
    return 0;
}
