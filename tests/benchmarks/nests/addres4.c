#include "../twin.h"

int32_t kernel(const int16_t *restrict res, size_t res_len, uint8_t *restrict pic, size_t pic_len,
               int32_t stride, int32_t cols, int32_t rows) {
    for (long by = 0; by < rows; by++)
        for (long bx = 0; bx < cols; bx++, res += 16)
            for (long y = 0; y < 4; y++) {
                uint8_t *row = pic + (4 * by + y) * stride + 4 * bx;
                for (int x = 0; x < 4; x++) row[x] = limit(row[x] + ((res[4 * y + x] + 32) >> 6), 0, 255);
            }
    return 0;
}
