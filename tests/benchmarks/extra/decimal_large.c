#include "../twin.h"

int32_t kernel_map(const int64_t *restrict price, const int64_t *restrict rate, int64_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int64_t product;
        if (__builtin_mul_overflow(price[i], rate[i], &product)) return 1;
        out[i] = product / 10000;
    }
    return 0;
}
