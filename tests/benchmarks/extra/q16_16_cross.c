#include "../twin.h"

int32_t kernel_map(const int32_t *restrict ax, const int32_t *restrict ay, const int32_t *restrict bx, const int32_t *restrict by,
                   int32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = saturate32(((int64_t)ax[i] * by[i] - (int64_t)ay[i] * bx[i] + 0x8000) >> 16);
    return 0;
}
