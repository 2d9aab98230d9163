#include "../twin.h"

int32_t kernel(const int16_t *restrict a, size_t a_len, const int16_t *restrict b, size_t b_len, int64_t *restrict out) {
    if (a_len != b_len) return 1;
    int64_t sum = 0;
    for (size_t i = 0; i < a_len; i++) sum += a[i] * b[i];
    *out = sum;
    return 0;
}
