#include "../twin.h"

static inline void pass(const int16_t *restrict x, int16_t *restrict y) {
    for (int i = 0; i < 4; i++, x += 4) {
        int16_t a = x[0] + x[3], b = x[1] + x[2], c = x[1] - x[2], d = x[0] - x[3];
        y[i] = a + b, y[4 + i] = 2 * d + c, y[8 + i] = a - b, y[12 + i] = d - 2 * c;
    }
}

int32_t kernel(const int16_t *restrict blocks, int16_t *restrict out) {
    for (int n = 0; n < 64; n++) {
        int16_t t[16];
        pass(blocks + 16 * n, t);
        pass(t, out + 16 * n);
    }
    return 0;
}
