#include "../twin.h"

int32_t kernel_map(const int32_t *restrict x, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = saturate16(((x[i] >> 15) + 1) >> 1);
    return 0;
}
