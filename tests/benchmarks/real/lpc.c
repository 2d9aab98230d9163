#include "../twin.h"

int32_t kernel(const int32_t *restrict x, size_t x_len, const int32_t *restrict c, size_t order,
               int32_t shift, int32_t *restrict out, size_t capacity, size_t *out_len) {
    size_t n = *out_len = x_len < order ? 0 : x_len - order;
    if (n > capacity) return 1;
    for (long i = order; i < (long)x_len; i++) {
        int32_t sum = 0;
        for (long j = 0; j < (long)order; j++) sum += c[j] * x[i - 1 - j];
        out[i - order] = x[i] - (sum >> shift);
    }
    return 0;
}
