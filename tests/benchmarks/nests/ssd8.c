#include "../twin.h"

int32_t kernel(const uint8_t *restrict a, size_t a_len, const uint8_t *restrict b, size_t b_len, int32_t stride,
               int32_t cols, int32_t rows, uint32_t *restrict out, size_t out_len) {
    for (long by = 0; by < rows; by++)
        for (long bx = 0; bx < cols; bx++) {
            long at = 8 * by * stride + 8 * bx;
            int sum = 0;
            for (long y = 0; y < 8; y++)
                for (long x = 0; x < 8; x++) {
                    int d = a[at + y * stride + x] - b[at + y * stride + x];
                    sum += d * d;
                }
            out[by * cols + bx] = sum;
        }
    return 0;
}
