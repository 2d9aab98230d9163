#include "../twin.h"

enum { N = 256 };

static inline void stage(const int16_t *restrict xr, const int16_t *restrict xi, const int16_t *restrict wr,
                         const int16_t *restrict wi, int16_t *restrict yr, int16_t *restrict yi, int s) {
    for (int p = 0; p < N / 2; p += s)
        for (int k = 0; k < s; k++) {
            int ar = xr[p + k], ai = xi[p + k], br = xr[p + k + N / 2], bi = xi[p + k + N / 2];
            int64_t dr = ar - br, di = ai - bi;
            yr[2 * p + k] = (ar + br) >> 1;
            yi[2 * p + k] = (ai + bi) >> 1;
            yr[2 * p + s + k] = saturate16((dr * wr[p] - di * wi[p]) >> 16);
            yi[2 * p + s + k] = saturate16((dr * wi[p] + di * wr[p]) >> 16);
        }
}

int32_t kernel(const int16_t *restrict xr, const int16_t *restrict xi, const int16_t *restrict wr,
               const int16_t *restrict wi, int16_t *restrict re, int16_t *restrict im) {
    int16_t tr[N], ti[N];
    for (int s = 1; s < N; s *= 4) {
        stage(s == 1 ? xr : re, s == 1 ? xi : im, wr, wi, tr, ti, s);
        stage(tr, ti, wr, wi, re, im, 2 * s);
    }
    return 0;
}
