#include "../twin.h"

enum { IN = 16, OUT = 16 };

int32_t kernel(const int8_t *restrict x, size_t x_len, const int8_t *restrict weights, size_t weights_len,
               const int32_t *restrict bias, int8_t *restrict out, size_t out_len, int32_t h, int32_t w,
               int32_t scale) {
    for (long y = 0; y < h - 2; y++)
        for (long col = 0; col < w - 2; col++)
            for (long o = 0; o < OUT; o++) {
                int32_t acc = bias[o];
                for (long ky = 0; ky < 3; ky++) {
                    const int8_t *in = x + ((y + ky) * w + col) * IN, *k = weights + (o * 3 + ky) * 3 * IN;
                    for (int i = 0; i < 3 * IN; i++) acc += in[i] * k[i];
                }
                int64_t v = ((int64_t)acc * scale + (1 << 30)) >> 31;
                *out++ = v < 0 ? 0 : v > 127 ? 127 : v;
            }
    return 0;
}
