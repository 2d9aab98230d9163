#include "../twin.h"

enum { SIN60 = 28378 };

static inline int16_t narrow(int32_t v) { return saturate16((v + 0x4000) >> 15); }

/* Twiddles are no longer than 1, so the sums of products fit 32 bits. */
int32_t kernel(int16_t *restrict x, size_t x_len, const int16_t *restrict tw, size_t tw_len, int32_t m) {
    long groups = x_len / (6 * m);
    const int16_t *w1 = tw, *w2 = tw + 2 * m;
    for (long group = 0; group < groups; group++) {
        int16_t *restrict p0 = x + 6 * m * group, *restrict p1 = p0 + 2 * m, *restrict p2 = p0 + 4 * m;
        for (long k = 0; k < m; k++) {
            long re = 2 * k, im = 2 * k + 1;
            int ar = p0[re], ai = p0[im];
            int br = narrow(p1[re] * w1[re] - p1[im] * w1[im]), bi = narrow(p1[re] * w1[im] + p1[im] * w1[re]);
            int cr = narrow(p2[re] * w2[re] - p2[im] * w2[im]), ci = narrow(p2[re] * w2[im] + p2[im] * w2[re]);
            int sr = br + cr, si = bi + ci;
            int mr = ar - (sr >> 1), mi = ai - (si >> 1);
            int tr = narrow((br - cr) * SIN60), ti = narrow((bi - ci) * SIN60);
            p0[re] = saturate16(ar + sr), p0[im] = saturate16(ai + si);
            p1[re] = saturate16(mr + ti), p1[im] = saturate16(mi - tr);
            p2[re] = saturate16(mr - ti), p2[im] = saturate16(mi + tr);
        }
    }
    return 0;
}
