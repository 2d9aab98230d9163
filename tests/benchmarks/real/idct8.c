#include "../twin.h"

static inline __attribute__((always_inline)) void flow(const int32_t *v, int32_t *out, int step, int shift) {
    int32_t rot = (v[2] + v[6]) * 4433, e2 = rot - v[6] * 15137, e3 = rot + v[2] * 6270;
    int32_t e0 = (v[0] + v[4]) * 8192, e1 = (v[0] - v[4]) * 8192;
    int32_t even[4] = {e0 + e3, e1 + e2, e1 - e2, e0 - e3};
    int32_t all = (v[1] + v[3] + v[5] + v[7]) * 9633;
    int32_t p = (v[7] + v[1]) * -7373, q = (v[5] + v[3]) * -20995;
    int32_t r = all - (v[7] + v[3]) * 16069, s = all - (v[5] + v[1]) * 3196;
    int32_t odd[4] = {v[1] * 12299 + p + s, v[3] * 25172 + q + r, v[5] * 16819 + q + s, v[7] * 2446 + p + r};
    int32_t half = 1 << (shift - 1);
    for (int k = 0; k < 4; k++) {
        out[k * step] = (even[k] + odd[k] + half) >> shift;
        out[(7 - k) * step] = (even[k] - odd[k] + half) >> shift;
    }
}

int32_t kernel(const int16_t *restrict coef, size_t coef_len, const int16_t *restrict quant,
               uint8_t *restrict out, size_t out_len, int32_t stride) {
    long blocks = coef_len / 64;
    for (long b = 0; b < blocks; b++) {
        int32_t work[64];
        for (int c = 0; c < 8; c++) {
            int32_t column[8];
            for (int k = 0; k < 8; k++) column[k] = coef[64 * b + 8 * k + c] * quant[8 * k + c];
            flow(column, work + c, 8, 11);
        }
        for (long r = 0; r < 8; r++) {
            int32_t row[8];
            flow(work + 8 * r, row, 1, 18);
            for (int k = 0; k < 8; k++) out[r * stride + 8 * b + k] = limit(row[k] + 128, 0, 255);
        }
    }
    return 0;
}

#ifdef PREPARE
#include <math.h>

/* Valid JPEG data: the quantised DCT of pixels, which are the high bytes of the seeded values. */
int32_t prepare(int round, int16_t *coef, size_t coef_len, int16_t *quant) {
    double basis[8][8];
    for (int k = 0; k < 8; k++)
        for (int n = 0; n < 8; n++) basis[k][n] = cos((2 * n + 1) * k * M_PI / 16) * (k ? 0.5 : sqrt(0.125));
    for (int i = 0; i < 64; i++) quant[i] = 2 + (i / 8 + i % 8) * (round + 1);
    for (int16_t *block = coef; block < coef + coef_len; block += 64) {
        int pixels[64];
        for (int p = 0; p < 64; p++) pixels[p] = block[p] >> 8;
        for (int i = 0; i < 64; i++) {
            double sum = 0;
            for (int p = 0; p < 64; p++) sum += pixels[p] * basis[i / 8][p / 8] * basis[i % 8][p % 8];
            block[i] = lrint(sum / quant[i]);
        }
    }
    return 0;
}
#endif
