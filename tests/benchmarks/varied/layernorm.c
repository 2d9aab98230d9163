#include "../twin.h"

#include <math.h>

enum { DIM = 192 };

int32_t kernel(const int8_t *restrict x, size_t x_len, const int16_t *restrict gamma, const int16_t *restrict beta,
               int8_t *restrict y, size_t y_len) {
    for (size_t row = 0; row < x_len / DIM; row++, x += DIM, y += DIM) {
        int32_t total = 0, squares = 0;
        for (int i = 0; i < DIM; i++) total += x[i];
        int mean = total / DIM;
        for (int i = 0; i < DIM; i++) {
            int d = x[i] - mean;
            squares += d * d;
        }
        int inverse = (1 << 16) / (int)sqrt((squares / DIM + 1) << 8);
        for (int i = 0; i < DIM; i++) {
            int unit = ((x[i] - mean) * inverse) >> 2;
            y[i] = limit(((unit * gamma[i] + (1 << 16)) >> 17) + beta[i], -128, 127);
        }
    }
    return 0;
}
