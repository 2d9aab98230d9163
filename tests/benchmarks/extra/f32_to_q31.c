#include "../twin.h"

int32_t kernel_map(const float *restrict x, int32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        float y = x[i] == x[i] ? x[i] * 0x1p31f : 0;
        out[i] = y >= 0x1p31f ? INT32_MAX : (int32_t)(y > -0x1p31f ? y : -0x1p31f);
    }
    return 0;
}
