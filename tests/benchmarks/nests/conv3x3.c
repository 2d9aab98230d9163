#include "../twin.h"

int32_t kernel(const int8_t *restrict x, size_t x_len, const int8_t *restrict weights, size_t weights_len,
               const int32_t *restrict bias, size_t bias_len, int8_t *restrict out, size_t out_len, int32_t w,
               int32_t h, int32_t cin, int32_t cout, int32_t scale) {
    for (long oy = 0; oy < h; oy++)
        for (long ox = 0; ox < w; ox++)
            for (long oc = 0; oc < cout; oc++) {
                int32_t acc = bias[oc];
                for (long ky = 0; ky < 3; ky++)
                    for (long kx = 0; kx < 3; kx++) {
                        const int8_t *pixel = x + ((oy + ky) * (w + 2) + ox + kx) * cin;
                        const int8_t *tap = weights + ((oc * 3 + ky) * 3 + kx) * cin;
                        for (long ic = 0; ic < cin; ic++) acc += pixel[ic] * tap[ic];
                    }
                out[(oy * w + ox) * cout + oc] = limit(((int64_t)acc * scale + (1 << 30)) >> 31, 0, 127);
            }
    return 0;
}
