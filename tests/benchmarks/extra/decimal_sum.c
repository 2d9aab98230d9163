#include "../twin.h"

int32_t kernel(const int64_t *restrict x, size_t x_len, int64_t *restrict out) {
    int64_t total = 0;
    for (size_t i = 0; i < x_len; i++) if (__builtin_add_overflow(total, x[i], &total)) return 1;
    *out = total;
    return 0;
}
