#include "../twin.h"

int32_t kernel(const uint16_t *restrict x, size_t x_len, const uint16_t *restrict curve, uint16_t *restrict out,
               size_t capacity, size_t *restrict out_len) {
    *out_len = x_len;
    if (capacity < x_len) return 10;
    for (size_t n = 0; n < x_len; n++) {
        int i = x[n] >> 10, frac = x[n] & 1023;
        out[n] = curve[i] + (((curve[i + 1] - curve[i]) * frac + 512) >> 10);
    }
    return 0;
}
