#include "../twin.h"

enum { W = 64, H = 32 };

static inline int mirror(int i, int n) { return i < 0 ? -i : i >= n ? 2 * n - 2 - i : i; }
static inline uint16_t taps(int a, int b, int c, int d, int e) { return a + e + 4 * (b + d) + 6 * c; }
static inline uint16_t edge(const uint8_t *p, int x) {
    return taps(p[mirror(x - 2, W)], p[mirror(x - 1, W)], p[x], p[mirror(x + 1, W)], p[mirror(x + 2, W)]);
}

int32_t kernel(const uint8_t *restrict image, uint8_t *restrict out) {
    uint16_t rows[H][W];
    for (int y = 0; y < H; y++) {
        const uint8_t *p = image + y * W;
        for (int x = 0; x < 2; x++) rows[y][x] = edge(p, x);
        for (int x = 2; x < W - 2; x++) rows[y][x] = taps(p[x - 2], p[x - 1], p[x], p[x + 1], p[x + 2]);
        for (int x = W - 2; x < W; x++) rows[y][x] = edge(p, x);
    }
    for (int y = 0; y < H; y++) {
        const uint16_t *a = rows[mirror(y - 2, H)], *b = rows[mirror(y - 1, H)], *c = rows[y];
        const uint16_t *d = rows[mirror(y + 1, H)], *e = rows[mirror(y + 2, H)];
        for (int x = 0; x < W; x++) out[y * W + x] = (uint16_t)(taps(a[x], b[x], c[x], d[x], e[x]) + 128) >> 8;
    }
    return 0;
}
