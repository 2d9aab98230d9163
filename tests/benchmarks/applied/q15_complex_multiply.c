#include "../twin.h"

int32_t kernel_map(const int16_t *restrict a_re, const int16_t *restrict a_im, const int16_t *restrict b_re,
                   const int16_t *restrict b_im, int16_t *restrict re, int16_t *restrict im, size_t n) {
    for (size_t i = 0; i < n; i++) {
        re[i] = saturate16((a_re[i] * b_re[i] - a_im[i] * b_im[i] + 0x4000) >> 15);
        /* This sum can reach 2^31, so the half is subtracted and a whole added back. */
        im[i] = saturate16(((a_re[i] * b_im[i] - 0x4000 + a_im[i] * b_re[i]) >> 15) + 1);
    }
    return 0;
}
