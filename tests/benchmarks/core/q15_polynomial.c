#include "../twin.h"

static inline int16_t product(int16_t a, int16_t b) { return (a * b + 0x4000) >> 15; }

/* Only the square can overflow. */
int32_t kernel_map(const int16_t *restrict x, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int16_t square = saturate16((x[i] * x[i] + 0x4000) >> 15);
        int16_t p = 1302 + product(-71, square);
        p = -10583 + product(p, square);
        p = 25736 + product(p, square);
        out[i] = product(p, x[i]);
    }
    return 0;
}
