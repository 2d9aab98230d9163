#include <stdlib.h>

#include "../twin.h"

static inline void hadamard(int *out, int a, int b, int c, int d) {
    int s0 = a + b, s1 = c + d, d0 = a - b, d1 = c - d;
    out[0] = s0 + s1, out[1] = d0 + d1, out[2] = s0 - s1, out[3] = d0 - d1;
}

int32_t kernel(const uint8_t *restrict cur, size_t cur_len, int32_t stride, const uint8_t *restrict pred,
               size_t pred_len, int32_t w, int32_t h, int32_t *restrict out) {
    int total = 0;
    for (long ty = 0; ty < h / 4; ty++)
        for (long tx = 0; tx < w / 4; tx++) {
            int t[4][4], v[4], s = 0;
            for (long y = 0; y < 4; y++) {
                const uint8_t *a = cur + (4 * ty + y) * stride + 4 * tx, *b = pred + (4 * ty + y) * w + 4 * tx;
                hadamard(t[y], a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]);
            }
            for (int x = 0; x < 4; x++) {
                hadamard(v, t[0][x], t[1][x], t[2][x], t[3][x]);
                s += abs(v[0]) + abs(v[1]) + abs(v[2]) + abs(v[3]);
            }
            total += s / 2;
        }
    *out = total;
    return 0;
}
