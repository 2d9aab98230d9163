#include "../twin.h"

static inline void butterfly(int a, int b, int c, int d, int out[4]) {
    int s0 = a + b, s1 = c + d, d0 = a - b, d1 = c - d;
    out[0] = s0 + s1;
    out[1] = s0 - s1;
    out[2] = d0 - d1;
    out[3] = d0 + d1;
}

int32_t kernel(const int16_t *restrict dc, size_t dc_len, int16_t *restrict coef, size_t coef_len) {
    for (size_t mb = 0; mb < dc_len / 16; mb++, dc += 16, coef += 16) {
        int t[16];
        for (int r = 0; r < 4; r++) butterfly(dc[4 * r], dc[4 * r + 1], dc[4 * r + 2], dc[4 * r + 3], t + 4 * r);
        for (int x = 0; x < 4; x++) {
            int column[4];
            butterfly(t[x], t[4 + x], t[8 + x], t[12 + x], column);
            for (int r = 0; r < 4; r++) coef[4 * r + x] = (column[r] + 1) >> 1;
        }
    }
    return 0;
}
