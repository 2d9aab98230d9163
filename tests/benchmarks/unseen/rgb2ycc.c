#include "../twin.h"

enum { SCALE = 16, HALF = 1 << (SCALE - 1), CENTRE = 128 << SCALE };

int32_t kernel(const uint8_t *restrict rgb, size_t rgb_len, uint8_t *restrict y, size_t y_len, uint8_t *restrict cb,
               size_t cb_len, uint8_t *restrict cr, size_t cr_len, int32_t n) {
    for (long i = 0; i < n; i++, rgb += 3) {
        int r = rgb[0], g = rgb[1], b = rgb[2];
        y[i] = (19595 * r + 38470 * g + 7471 * b + HALF) >> SCALE;
        cb[i] = (-11059 * r - 21709 * g + 32768 * b + CENTRE + HALF - 1) >> SCALE;
        cr[i] = (32768 * r - 27439 * g - 5329 * b + CENTRE + HALF - 1) >> SCALE;
    }
    return 0;
}
