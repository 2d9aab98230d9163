#include "../twin.h"

int32_t kernel_map(const int16_t *restrict a, const int16_t *restrict b, const int16_t *restrict c,
                   int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = saturate16(((a[i] * b[i] + 0x4000) >> 15) + c[i]);
    return 0;
}
