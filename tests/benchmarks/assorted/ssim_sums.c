#include "../twin.h"

int32_t kernel(const uint8_t *restrict a, size_t a_len, const uint8_t *restrict b, size_t b_len, int32_t stride,
               int32_t *restrict sums, size_t sums_len) {
    for (size_t n = 0; n < sums_len / 4; n++) {
        int sum_a = 0, sum_b = 0, squares = 0, cross = 0;
        for (int y = 0; y < 8; y++)
            for (int x = 0; x < 8; x++) {
                int p = a[y * stride + x], q = b[y * stride + x];
                sum_a += p;
                sum_b += q;
                squares += p * p + q * q;
                cross += p * q;
            }
        sums[4 * n] = sum_a;
        sums[4 * n + 1] = sum_b;
        sums[4 * n + 2] = squares;
        sums[4 * n + 3] = cross;
        a += 4;
        b += 4;
    }
    return 0;
}
