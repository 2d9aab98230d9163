#include "../twin.h"

int32_t kernel_map(const int16_t *restrict x, const int16_t *restrict g, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int32_t p = x[i] * g[i];
        out[i] = saturate16((p + 0x7FF + ((p >> 12) & 1)) >> 12);
    }
    return 0;
}
