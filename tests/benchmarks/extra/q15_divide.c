#include "../twin.h"

int32_t kernel_map(const int16_t *restrict a, const int16_t *restrict b, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = b[i] ? saturate16(a[i] * 256 / b[i]) : 0;
    return 0;
}
