#include "../twin.h"

int32_t kernel_map(const int32_t *restrict a, const int32_t *restrict b, const int32_t *restrict t,
                   int32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = a[i] + (((int64_t)b[i] - a[i]) * t[i] >> 16);
    return 0;
}
