#include "../twin.h"

int32_t kernel_map(const int8_t *restrict a, const int8_t *restrict b, int8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int16_t p = (int16_t)(a[i] * b[i] + 64) >> 7;
        out[i] = p > INT8_MAX ? INT8_MAX : p;
    }
    return 0;
}
