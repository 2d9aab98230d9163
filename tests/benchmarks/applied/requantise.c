#include "../twin.h"

int32_t kernel_map(const int32_t *restrict sum, int8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int32_t x = (int32_t)(((int64_t)sum[i] * 1862270976 + (INT64_C(1) << 38)) >> 39) - 7;
        out[i] = x > INT8_MAX ? INT8_MAX : x < INT8_MIN ? INT8_MIN : x;
    }
    return 0;
}
