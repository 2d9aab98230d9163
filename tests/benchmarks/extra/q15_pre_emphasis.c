#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict last, int16_t *restrict out,
               size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    int16_t before = *last;
    for (size_t i = 0; i < x_len; i++) {
        out[i] = saturate16(x[i] + ((before * -31784 + 0x4000) >> 15));
        before = x[i];
    }
    *last = before;
    return 0;
}
