#include "../twin.h"

int32_t kernel_map(const int16_t *restrict x, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int32_t y = x[i] * 3;
        y = y < -24576 ? -24576 : y > 24576 ? 24576 : y;
        out[i] = x[i] > -327 && x[i] < 327 ? 0 : y;
    }
    return 0;
}
