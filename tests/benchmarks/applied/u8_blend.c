#include "../twin.h"

int32_t kernel_map(const uint8_t *restrict a, const uint8_t *restrict b, const uint8_t *restrict alpha,
                   uint8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        uint16_t sum = a[i] * alpha[i] + b[i] * (uint8_t)(255 - alpha[i]) + 127;
        out[i] = sum / 255;
    }
    return 0;
}
