#include "convert.h"

int32_t kernel_map(const int32_t *restrict x, int32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = (int32_t)(sqrt(from_q16_16(x[i])) * 65536.0);
    return 0;
}
