#include "../twin.h"

int32_t kernel_map(const int64_t *restrict a, const int64_t *restrict b, int64_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int64_t product;
        if (__builtin_mul_overflow(a[i], b[i], &product)) return 1;
        uint64_t biased = (product < 0 ? -(uint64_t)product : (uint64_t)product) + 500000;
        int64_t cents = biased / 1000000;
        if (biased % 1000000 == 0) cents &= ~1;
        out[i] = product < 0 ? -cents : cents;
    }
    return 0;
}
