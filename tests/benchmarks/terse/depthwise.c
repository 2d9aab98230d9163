#include "../twin.h"

enum { N = 10, C = 32 };

int32_t kernel(const int8_t *restrict x, const int8_t *restrict w, const int16_t *restrict bias, int8_t *restrict out) {
    for (int r = 0; r < N; r++)
        for (int c = 0; c < N; c++) {
            int32_t sum[C];
            for (int ch = 0; ch < C; ch++) sum[ch] = bias[ch];
            for (int i = 0; i < 3; i++)
                for (int j = 0; j < 3; j++) {
                    int row = r + i - 1, column = c + j - 1;
                    if (row < 0 || row >= N || column < 0 || column >= N) continue;
                    for (int ch = 0; ch < C; ch++) sum[ch] += w[(3 * i + j) * C + ch] * x[(row * N + column) * C + ch];
                }
            for (int ch = 0; ch < C; ch++) out[(r * N + c) * C + ch] = (limit(sum[ch], 0, 6 << 11) + 64) >> 7;
        }
    return 0;
}
