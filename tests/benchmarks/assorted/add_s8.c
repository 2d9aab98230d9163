#include "../twin.h"

int32_t kernel(const int8_t *restrict a, size_t a_len, const int8_t *restrict b, size_t b_len, int8_t a_zero,
               int8_t b_zero, int8_t y_zero, int32_t a_scale, int32_t b_scale, int32_t shift, int8_t low,
               int8_t high, int8_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = a_len;
    if (capacity < a_len) return 10;
    for (size_t i = 0; i < a_len; i++) {
        int32_t acc = (a[i] - a_zero) * a_scale + (b[i] - b_zero) * b_scale;
        out[i] = limit(((acc + (1 << (shift - 1))) >> shift) + y_zero, low, high);
    }
    return 0;
}
