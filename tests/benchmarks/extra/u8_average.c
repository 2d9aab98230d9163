#include "../twin.h"

int32_t kernel_map(const uint8_t *restrict a, const uint8_t *restrict b, uint8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = (a[i] + b[i] + 1) >> 1;
    return 0;
}
