#include "../twin.h"

static inline int32_t product(int32_t a, int32_t b) { return (int64_t)a * b >> 31; }

int32_t kernel_map(const int32_t *restrict x, int32_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int32_t p = product(1 << 27, x[i]) + (1 << 28);
        p = product(p, x[i]) - (1 << 29);
        out[i] = product(p, x[i]) + (1 << 30);
    }
    return 0;
}
