#include "../twin.h"

int32_t kernel_map(const uint8_t *restrict top, const uint8_t *restrict below, const uint8_t *restrict alpha,
                   uint8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        uint16_t sum = top[i] + (uint16_t)(below[i] * (uint8_t)(255 - alpha[i]) + 127) / 255;
        out[i] = sum > UINT8_MAX ? UINT8_MAX : sum;
    }
    return 0;
}
