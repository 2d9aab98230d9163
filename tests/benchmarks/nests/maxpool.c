#include "../twin.h"

int32_t kernel(const int8_t *restrict x, size_t x_len, int8_t *restrict out, size_t out_len, int32_t w,
               int32_t h, int32_t ch) {
    long in_w = 2 * w + 1;
    for (long oy = 0; oy < h; oy++)
        for (long ox = 0; ox < w; ox++)
            for (long c = 0; c < ch; c++) {
                int8_t best = INT8_MIN;
                for (long ky = 0; ky < 3; ky++)
                    for (long kx = 0; kx < 3; kx++) {
                        int8_t v = x[((2 * oy + ky) * in_w + 2 * ox + kx) * ch + c];
                        if (v > best) best = v;
                    }
                out[(oy * w + ox) * ch + c] = best;
            }
    return 0;
}
