#include "../twin.h"

int32_t kernel_map(const int16_t *restrict a, const int16_t *restrict b, const int16_t *restrict c,
                   int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int32_t p = a[i] * 16384 + b[i] * 12288 - c[i] * 24576;
        out[i] = saturate16((p + 0x4000 - (p < 0)) >> 15);
    }
    return 0;
}
