#include "../twin.h"

int32_t kernel(const int8_t *restrict x, size_t x_len, int8_t *restrict y, size_t y_len, uint8_t *restrict which,
               size_t which_len, int32_t w, int32_t h, int32_t channels) {
    for (long row = 0; row < h / 2; row++)
        for (long col = 0; col < w / 2; col++) {
            const int8_t *p = x + (2 * row * w + 2 * col) * channels;
            for (long c = 0; c < channels; c++) {
                int8_t best = p[c];
                uint8_t corner = 0;
                for (int k = 1; k < 4; k++) {
                    int8_t v = p[(k / 2 * w + k % 2) * channels + c];
                    if (v > best) best = v, corner = k;
                }
                *y++ = best;
                *which++ = corner;
            }
        }
    return 0;
}
