#include "../twin.h"

int32_t kernel(const uint8_t *restrict a, size_t a_len, const int8_t *restrict b, size_t b_len,
               int32_t *restrict c, size_t c_len, int32_t m, int32_t k, int32_t n) {
    for (long i = 0; i < m; i++) {
        for (long j = 0; j < n; j++) c[i * n + j] = 0;
        for (long p = 0; p < k; p++)
            for (long j = 0; j < n; j++) c[i * n + j] += a[i * k + p] * b[p * n + j];
    }
    return 0;
}
