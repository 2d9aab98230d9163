#include "../twin.h"

int32_t kernel_map(const uint8_t *restrict r, const uint8_t *restrict g, const uint8_t *restrict b,
                   uint8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = (uint16_t)(r[i] * 77 + g[i] * 150 + b[i] * 29 + 128) >> 8;
    return 0;
}
