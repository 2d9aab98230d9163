#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict gains, int16_t *restrict y,
               size_t y_len) {
    for (size_t n = 0; n < x_len / 6; n++)
        for (int side = 0; side < 2; side++) {
            int64_t acc = 0;
            for (int c = 0; c < 6; c++) acc += gains[6 * side + c] * x[6 * n + c];
            y[2 * n + side] = saturate16((acc + 0x2000) >> 14);
        }
    return 0;
}
