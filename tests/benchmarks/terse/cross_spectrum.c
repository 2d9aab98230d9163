#include "../twin.h"

int32_t kernel(const int16_t *restrict ar, const int16_t *restrict ai, const int16_t *restrict br,
               const int16_t *restrict bi, int16_t *restrict re, int16_t *restrict im) {
    for (int i = 0; i < 2048; i++) {
        /* The real sum can reach 2^31, so it is formed 2^15 lower. */
        re[i] = saturate16(((ar[i] * br[i] - 16384 + ai[i] * bi[i]) >> 15) + 1);
        im[i] = saturate16((ai[i] * br[i] - ar[i] * bi[i] + 16384) >> 15);
    }
    return 0;
}
