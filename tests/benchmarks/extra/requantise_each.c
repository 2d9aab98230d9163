#include "../twin.h"

int32_t kernel_map(const int32_t *restrict sum, const int32_t *restrict scale, int8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int32_t x = ((int64_t)sum[i] * scale[i] + (INT64_C(1) << 38)) >> 39;
        out[i] = x > INT8_MAX ? INT8_MAX : x < INT8_MIN ? INT8_MIN : x;
    }
    return 0;
}
