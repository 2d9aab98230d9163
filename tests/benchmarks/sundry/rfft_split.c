#include "../twin.h"

/* The input has two bits of headroom, so nothing saturates. */
int32_t kernel(const int32_t *restrict zr, size_t n, const int32_t *restrict zi, size_t zi_len,
               const int32_t *restrict wr, size_t wr_len, const int32_t *restrict wi, size_t wi_len,
               int32_t *restrict re, size_t re_len, int32_t *restrict im, size_t im_len) {
    re[0] = zr[0] + zi[0];
    im[0] = zr[0] - zi[0];
    for (size_t k = 1; k < n; k++) {
        int32_t even_re = (zr[k] + zr[n - k]) >> 1, even_im = (zi[k] - zi[n - k]) >> 1;
        int32_t odd_re = (zi[k] + zi[n - k]) >> 1, odd_im = (zr[n - k] - zr[k]) >> 1;
        re[k] = even_re + (int32_t)(((int64_t)odd_re * wr[k] - (int64_t)odd_im * wi[k] + (1 << 30)) >> 31);
        im[k] = even_im + (int32_t)(((int64_t)odd_re * wi[k] + (int64_t)odd_im * wr[k] + (1 << 30)) >> 31);
    }
    return 0;
}
