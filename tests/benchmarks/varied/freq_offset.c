#include "../twin.h"

int32_t kernel(const int16_t *restrict iq, size_t iq_len, int64_t lag, int64_t *out_re, int64_t *out_im) {
    int64_t re = 0, im = 0;
    for (size_t n = lag; n < iq_len / 2; n++) {
        int ar = iq[2 * n], ai = iq[2 * n + 1];
        int br = iq[2 * (n - lag)], bi = iq[2 * (n - lag) + 1];
        re += (int64_t)(ar * br) + ai * bi;
        im += (int64_t)(ai * br) - ar * bi;
    }
    *out_re = re;
    *out_im = im;
    return 0;
}
