#include "../twin.h"

int32_t kernel_map(const int32_t *restrict a, const int32_t *restrict b, int32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = (int64_t)a[i] * b[i] / 65536;
    return 0;
}
