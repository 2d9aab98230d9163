// library libyuv
// package libyuv-dev libyuv.so
#include <libyuv.h>

int32_t kernel(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len, uint8_t f, uint8_t *out,
               size_t capacity, size_t *out_len) {
    int n = *out_len = a_len;
    return InterpolatePlane(a, n, b, n, out, n, n, 1, f);
}
