#include "../twin.h"

int32_t kernel_map(const int32_t *restrict a, const int32_t *restrict b, int32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        if (b[i] == 0) return 1;
        out[i] = saturate32((int64_t)a[i] * (1 << 24) / b[i]);
    }
    return 0;
}
