#include <math.h>

#include "../twin.h"

enum { N = 1024 };
static int16_t twiddle_re[N / 2], twiddle_im[N / 2];
static uint16_t reversed[N];

/* At load time, since C cannot compute them at compile time as the .fix does. */
__attribute__((constructor)) static void make_tables(void) {
    for (int k = 0; k < N / 2; k++) {
        twiddle_re[k] = saturate16(lrint(32768 * cos(2 * M_PI * k / N)));
        twiddle_im[k] = saturate16(lrint(-32768 * sin(2 * M_PI * k / N)));
    }
    for (int i = 1; i < N; i++) reversed[i] = reversed[i / 2] / 2 | (i & 1) * (N / 2);
}

/* Twiddles are on the unit circle, so the sums of products fit 32 bits. */
int32_t kernel(const int16_t *restrict x_re, const int16_t *restrict x_im, int16_t *restrict re,
               int16_t *restrict im) {
    for (int i = 0; i < N; i++) re[i] = x_re[reversed[i]], im[i] = x_im[reversed[i]];
    for (long span = 1, step = N / 2; span < N; span *= 2, step /= 2)
        for (long group = 0; group < N; group += 2 * span)
            for (long k = 0; k < span; k++) {
                long a = group + k, b = a + span;
                int w_re = twiddle_re[k * step], w_im = twiddle_im[k * step];
                int t_re = limit((re[b] * w_re - im[b] * w_im + 0x4000) >> 15, INT16_MIN, INT16_MAX);
                int t_im = limit((re[b] * w_im + im[b] * w_re + 0x4000) >> 15, INT16_MIN, INT16_MAX);
                int a_re = re[a], a_im = im[a];
                re[a] = (a_re + t_re) >> 1, im[a] = (a_im + t_im) >> 1;
                re[b] = (a_re - t_re) >> 1, im[b] = (a_im - t_im) >> 1;
            }
    return 0;
}
