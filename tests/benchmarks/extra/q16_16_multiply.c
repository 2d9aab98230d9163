#include "../twin.h"

int32_t kernel_map(const int32_t *restrict a, const int32_t *restrict b, int32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int64_t p = (int64_t)a[i] * b[i];
        out[i] = saturate32((p + 0x7FFF + ((p >> 16) & 1)) >> 16);
    }
    return 0;
}
