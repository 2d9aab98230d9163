#include <stdlib.h>

#include "../twin.h"

static inline int block_cost(const uint8_t *a, const uint8_t *b, long w) {
    int16_t t[4][4];
    for (int y = 0; y < 4; y++, a += w, b += w) {
        int v0 = a[0] - b[0], v1 = a[1] - b[1], v2 = a[2] - b[2], v3 = a[3] - b[3];
        int s0 = v0 + v1, s1 = v2 + v3, d0 = v0 - v1, d1 = v2 - v3;
        t[y][0] = s0 + s1, t[y][1] = s0 - s1, t[y][2] = d0 + d1, t[y][3] = d0 - d1;
    }
    int cost = 0;
    for (int x = 0; x < 4; x++) {
        int s0 = t[0][x] + t[1][x], s1 = t[2][x] + t[3][x], d0 = t[0][x] - t[1][x], d1 = t[2][x] - t[3][x];
        cost += abs(s0 + s1) + abs(s0 - s1) + abs(d0 + d1) + abs(d0 - d1);
    }
    return cost >> 1;
}

int32_t kernel(const uint8_t *restrict a, size_t a_len, const uint8_t *restrict b, size_t b_len, int32_t w, int32_t h,
               int32_t *restrict out) {
    int32_t total = 0;
    for (long y = 0; y < h / 4; y++)
        for (long x = 0; x < w / 4; x++) total += block_cost(a + 4 * (y * w + x), b + 4 * (y * w + x), w);
    *out = total;
    return 0;
}
