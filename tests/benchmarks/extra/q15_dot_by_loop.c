#include "../twin.h"

int32_t kernel(const int16_t *restrict a, size_t a_len, const int16_t *restrict b, size_t b_len, int64_t *restrict out) {
    if (b_len < a_len) return 1;
    int64_t total = 0;
    for (size_t i = 0; i < a_len; i++) total += a[i] * b[i];
    *out = total;
    return 0;
}
