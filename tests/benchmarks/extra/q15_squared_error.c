#include "../twin.h"

int32_t kernel(const int16_t *restrict a, size_t a_len, const int16_t *restrict b, size_t b_len, uint64_t *restrict out) {
    if (a_len != b_len) return 1;
    uint64_t sum = 0;
    for (size_t i = 0; i < a_len; i++) sum += (uint32_t)(a[i] - b[i]) * (uint32_t)(a[i] - b[i]);
    *out = sum;
    return 0;
}
