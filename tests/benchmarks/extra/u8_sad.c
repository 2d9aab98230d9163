#include "../twin.h"

int32_t kernel(const uint8_t *restrict a, size_t a_len, const uint8_t *restrict b, size_t b_len,
               int32_t *restrict out) {
    if (a_len != b_len) return 1;
    int32_t result = 0;
    for (size_t i = 0; i < a_len; i++) result += __builtin_abs(a[i] - b[i]);
    *out = result;
    return 0;
}
