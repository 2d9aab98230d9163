#include "../twin.h"

int32_t kernel(const int32_t *restrict a, size_t a_len, const int32_t *restrict b, size_t b_len, int64_t *restrict out) {
    if (a_len != b_len) return 1;
    uint64_t sum = 0;
    for (size_t i = 0; i < a_len; i++) sum += (int64_t)a[i] * b[i] >> 14;
    *out = sum;
    return 0;
}
