#include "../twin.h"

int32_t kernel(const int8_t *restrict x, size_t x_len, const uint8_t *restrict packed, size_t packed_len,
               const int32_t *restrict bias, size_t rows, int32_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = rows;
    if (rows > capacity) return 1;
    size_t pairs = x_len / 2;
    for (size_t row = 0; row < rows; row++, packed += pairs) {
        int32_t sum = bias[row];
        for (size_t i = 0; i < pairs; i++) {
            int8_t low = (packed[i] & 15) - 8, high = (packed[i] >> 4) - 8;
            sum += x[2 * i] * low + x[2 * i + 1] * high;
        }
        out[row] = sum;
    }
    return 0;
}
