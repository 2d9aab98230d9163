#include "../twin.h"

int32_t kernel(const uint8_t *restrict cur, size_t cur_len, const uint8_t *restrict pred, size_t pred_len,
               const uint16_t *restrict mf, int16_t *restrict levels, size_t levels_len, int32_t stride, int32_t rows,
               int32_t qbits) {
    int32_t bias = (1 << qbits) / 3;
    for (long by = 0; by < rows / 4; by++)
        for (long bx = 0; bx < stride / 4; bx++, levels += 16) {
            int16_t tmp[16], coef[16];
            long p = by * 4 * stride + bx * 4;
            for (int i = 0; i < 4; i++, p += stride) {
                int d0 = cur[p] - pred[p], d1 = cur[p + 1] - pred[p + 1];
                int d2 = cur[p + 2] - pred[p + 2], d3 = cur[p + 3] - pred[p + 3];
                tmp[i * 4 + 0] = (d0 + d3) + (d1 + d2);
                tmp[i * 4 + 1] = 2 * (d0 - d3) + (d1 - d2);
                tmp[i * 4 + 2] = (d0 + d3) - (d1 + d2);
                tmp[i * 4 + 3] = (d0 - d3) - 2 * (d1 - d2);
            }
            for (int i = 0; i < 4; i++) {
                int s03 = tmp[i] + tmp[12 + i], s12 = tmp[4 + i] + tmp[8 + i];
                int d03 = tmp[i] - tmp[12 + i], d12 = tmp[4 + i] - tmp[8 + i];
                coef[i] = s03 + s12;
                coef[4 + i] = 2 * d03 + d12;
                coef[8 + i] = s03 - s12;
                coef[12 + i] = d03 - 2 * d12;
            }
            for (int i = 0; i < 16; i++) {
                int32_t level = ((coef[i] < 0 ? -coef[i] : coef[i]) * mf[i] + bias) >> qbits;
                levels[i] = coef[i] < 0 ? -level : level;
            }
        }
    return 0;
}
