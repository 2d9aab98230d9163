#include "../twin.h"

static const int16_t BASIS[4][4] = {{29, 55, 74, 84}, {74, 74, 0, -74}, {84, -29, -74, 55}, {55, -84, 74, -29}};

static inline void pass(const int16_t *restrict in, int16_t *restrict out, int shift) {
    for (int u = 0; u < 4; u++) {
        for (int r = 0; r < 4; r++) {
            int sum = 0;
            for (int k = 0; k < 4; k++) sum += BASIS[u][k] * in[4 * r + k];
            out[4 * u + r] = (sum + (1 << (shift - 1))) >> shift;
        }
    }
}

int32_t kernel(const int16_t *restrict residual, size_t residual_len, int16_t *restrict coef, size_t coef_len) {
    for (size_t b = 0; b < residual_len / 16; b++) {
        int16_t tmp[16];
        pass(residual + 16 * b, tmp, 1);
        pass(tmp, coef + 16 * b, 8);
    }
    return 0;
}
