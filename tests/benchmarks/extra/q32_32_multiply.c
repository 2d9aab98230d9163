#include "../twin.h"

int32_t kernel_map(const int64_t *restrict a, const int64_t *restrict b, int64_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        __int128 product = ((__int128)a[i] * b[i] + (1u << 31)) >> 32;
        out[i] = product > INT64_MAX ? INT64_MAX : product < INT64_MIN ? INT64_MIN : product;
    }
    return 0;
}
