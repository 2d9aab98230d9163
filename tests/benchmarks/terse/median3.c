#include "../twin.h"

static inline uint8_t lo(uint8_t a, uint8_t b) { return a < b ? a : b; }
static inline uint8_t hi(uint8_t a, uint8_t b) { return a > b ? a : b; }
static inline uint8_t median(uint8_t a, uint8_t b, uint8_t c) { return hi(lo(a, b), lo(hi(a, b), c)); }

int32_t kernel(const uint8_t *restrict image, uint8_t *restrict out) {
    for (int y = 0; y < 32; y++)
        for (int x = 0; x < 96; x++) {
            uint8_t low = 0, high = 255, middle[3];
            for (int r = 0; r < 3; r++) {
                const uint8_t *p = image + (y + r) * 98 + x;
                low = hi(low, lo(lo(p[0], p[1]), p[2]));
                high = lo(high, hi(hi(p[0], p[1]), p[2]));
                middle[r] = median(p[0], p[1], p[2]);
            }
            out[y * 96 + x] = median(low, median(middle[0], middle[1], middle[2]), high);
        }
    return 0;
}
