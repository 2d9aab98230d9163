#include "../twin.h"

int32_t kernel(int16_t *restrict re, size_t re_len, int16_t *restrict im, size_t im_len,
               const int16_t *restrict cosine, size_t cosine_len, const int16_t *restrict sine, size_t sine_len,
               int32_t log2n) {
    long n = 1L << log2n;
    for (long half = n / 2, step = 1; half > 0; half >>= 1, step <<= 1)
        for (long base = 0; base < n; base += 2 * half)
            for (long j = 0; j < half; j++) {
                long a = base + j, b = a + half;
                int16_t c = cosine[j * step], s = sine[j * step];
                int16_t dr = (re[a] - re[b]) >> 1, di = (im[a] - im[b]) >> 1;
                re[a] = (re[a] + re[b]) >> 1;
                im[a] = (im[a] + im[b]) >> 1;
                re[b] = (dr * c + di * s + 0x4000) >> 15;
                im[b] = (di * c - dr * s + 0x4000) >> 15;
            }
    return 0;
}
