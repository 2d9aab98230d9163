#include "../twin.h"

static inline uint64_t square(int32_t x) { return (int64_t)x * x; }

int32_t kernel_map(const int32_t *restrict x, const int32_t *restrict y, const int32_t *restrict z,
                   int32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int64_t sum = (square(x[i]) + square(y[i]) + square(z[i])) >> 16;
        out[i] = sum > INT32_MAX ? INT32_MAX : sum;
    }
    return 0;
}
