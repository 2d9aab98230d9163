#include "../twin.h"

int32_t kernel(const int16_t *restrict frames, const int16_t *restrict b, const int16_t *restrict a,
               int16_t *restrict state, int16_t *restrict out) {
    int16_t *x1 = state, *x2 = state + 6, *y1 = state + 12, *y2 = state + 18;
    for (int n = 0; n < 256; n++)
        for (int c = 0; c < 6; c++) {
            int16_t x = frames[6 * n + c];
            int64_t sum = (int64_t)(b[0] * x) + b[1] * x1[c] + b[2] * x2[c] - a[0] * y1[c] - a[1] * y2[c];
            int16_t y = saturate16((sum + 8192) >> 14);
            x2[c] = x1[c], x1[c] = x, y2[c] = y1[c], y1[c] = y;
            out[6 * n + c] = y;
        }
    return 0;
}
