#include "../twin.h"

enum { N = 32 };

int32_t kernel(const int8_t *restrict re, size_t re_len, const int8_t *restrict im, size_t im_len,
               const int8_t *restrict pre_re, const int8_t *restrict pre_im, uint32_t *restrict out, size_t capacity,
               size_t *out_len) {
    size_t n = *out_len = re_len < N ? 0 : re_len - N + 1;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        int32_t a = 0, b = 0;
        for (int k = 0; k < N; k++) {
            a += re[i + k] * pre_re[k] + im[i + k] * pre_im[k];
            b += im[i + k] * pre_re[k] - re[i + k] * pre_im[k];
        }
        out[i] = ((int64_t)a * a + (int64_t)b * b) >> 12;
    }
    return 0;
}
