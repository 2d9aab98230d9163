#include "../twin.h"

int32_t kernel_map(const uint8_t *restrict a, const uint8_t *restrict c, const uint8_t *restrict d,
                   uint8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        uint16_t sum = c[i] + d[i] + ((uint16_t)(a[i] * d[i] + 128) >> 8);
        out[i] = sum > UINT8_MAX ? UINT8_MAX : sum;
    }
    return 0;
}
