#include "../twin.h"

int32_t kernel_map(const int64_t *restrict a, const int64_t *restrict b, int64_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) if (__builtin_add_overflow(a[i], b[i], &out[i])) return 1;
    return 0;
}
