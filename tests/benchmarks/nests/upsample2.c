#include "../twin.h"

static inline uint8_t blend(int near, int side, int other, int far) {
    return (9 * near + 3 * (side + other) + far + 8) >> 4;
}

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t w,
               int32_t h) {
    for (long y = 0; y < h; y++) {
        const uint8_t *in = src + y * (w + 1);
        uint8_t *top = dst + 2 * y * 2 * w, *low = top + 2 * w;
        for (long x = 0; x < w; x++) {
            int a = in[x], b = in[x + 1], c = in[x + w + 1], d = in[x + w + 2];
            top[2 * x] = blend(a, b, c, d);
            top[2 * x + 1] = blend(b, a, d, c);
            low[2 * x] = blend(c, a, d, b);
            low[2 * x + 1] = blend(d, b, c, a);
        }
    }
    return 0;
}
