#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict y, size_t y_len, int16_t gain) {
    if (y_len < x_len) return 1;
    for (size_t i = 0; i < x_len; i++) y[i] = saturate16(y[i] + ((x[i] * gain + 0x4000) >> 15));
    return 0;
}
