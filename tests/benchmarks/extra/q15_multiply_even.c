#include "../twin.h"

int32_t kernel_map(const int16_t *restrict a, const int16_t *restrict b, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int32_t p = a[i] * b[i];
        out[i] = saturate16((p + 0x3fff + ((p >> 15) & 1)) >> 15);
    }
    return 0;
}
