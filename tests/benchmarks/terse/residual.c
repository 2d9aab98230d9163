#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict a, int16_t *restrict out,
               size_t capacity, size_t *out_len) {
    *out_len = x_len > 10 ? x_len - 10 : 0;
    if (capacity < *out_len) return 10;
    for (size_t n = 10; n < x_len; n++) {
        int64_t sum = x[n] * 4096 + 2048;
        for (int k = 0; k < 10; k++) sum -= a[k] * x[n - 1 - k];
        out[n - 10] = saturate16(sum >> 12);
    }
    return 0;
}
