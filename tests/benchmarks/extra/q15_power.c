#include "../twin.h"

int32_t kernel_map(const int16_t *restrict re, const int16_t *restrict im, uint32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = (uint32_t)(re[i] * re[i]) + (uint32_t)(im[i] * im[i]);
    return 0;
}
