#include "../twin.h"

int32_t kernel_map(const uint16_t *restrict a, const uint16_t *restrict b, const uint16_t *restrict t,
                   uint16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = ((uint32_t)a[i] * t[i] + (uint32_t)b[i] * (65536 - t[i]) + 0x8000) >> 16;
    return 0;
}
