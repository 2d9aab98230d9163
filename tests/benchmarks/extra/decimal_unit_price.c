#include "../twin.h"

int32_t kernel_map(const int64_t *restrict total, const int32_t *restrict count, int64_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int64_t scaled;
        if (count[i] == 0 || __builtin_mul_overflow(total[i], 100, &scaled)) return 1;
        out[i] = scaled / count[i];
    }
    return 0;
}
