#include "../twin.h"

/* Transforms the columns of x into the rows of y. */
static inline void pass(const int16_t *restrict x, int16_t *restrict y, int shift) {
    int half = 1 << (shift - 1);
    for (int j = 0; j < 8; j++, x++, y += 8) {
        int a = 64 * (x[0] + x[32]) + half, b = 64 * (x[0] - x[32]) + half;
        int c = 83 * x[16] + 36 * x[48], d = 36 * x[16] - 83 * x[48];
        int even[4] = {a + c, b + d, b - d, a - c};
        int odd[4] = {89 * x[8] + 75 * x[24] + 50 * x[40] + 18 * x[56], 75 * x[8] - 18 * x[24] - 89 * x[40] - 50 * x[56],
                      50 * x[8] - 89 * x[24] + 18 * x[40] + 75 * x[56], 18 * x[8] - 50 * x[24] + 75 * x[40] - 89 * x[56]};
        for (int k = 0; k < 4; k++) {
            y[k] = saturate16((even[k] + odd[k]) >> shift);
            y[7 - k] = saturate16((even[k] - odd[k]) >> shift);
        }
    }
}

int32_t kernel(const int16_t *restrict coefficients, const uint8_t *restrict predictions, uint8_t *restrict out) {
    for (int n = 0; n < 16 * 64; n += 64) {
        int16_t t[64], residual[64];
        pass(coefficients + n, t, 7);
        pass(t, residual, 12);
        for (int i = 0; i < 64; i++) out[n + i] = limit(predictions[n + i] + residual[i], 0, 255);
    }
    return 0;
}
