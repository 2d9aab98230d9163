#include "../twin.h"

int32_t kernel(const int8_t *restrict x, size_t x_len, int8_t *restrict out, size_t out_len, int32_t h, int32_t w,
               int32_t channels, int8_t low, int8_t high) {
    long oh = (h - 1) / 2, ow = (w - 1) / 2;
    for (long oy = 0; oy < oh; oy++)
        for (long ox = 0; ox < ow; ox++) {
            const int8_t *window = x + (2 * oy * w + 2 * ox) * channels;
            for (long c = 0; c < channels; c++) {
                int8_t best = low;
                for (long ky = 0; ky < 3; ky++)
                    for (long kx = 0; kx < 3; kx++) {
                        int8_t v = window[(ky * w + kx) * channels + c];
                        best = v > best ? v : best;
                    }
                out[(oy * ow + ox) * channels + c] = best < high ? best : high;
            }
        }
    return 0;
}
