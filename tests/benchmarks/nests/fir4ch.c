#include "../twin.h"

enum { CH = 4 };

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict taps, size_t taps_len,
               int16_t *restrict y, size_t y_len) {
    size_t last = taps_len - 1;
    for (size_t n = 0; n < y_len / CH; n++)
        for (int c = 0; c < CH; c++) {
            int64_t acc = 0;
            for (size_t k = 0; k < taps_len; k++) acc += taps[k] * x[(n + last - k) * CH + c];
            y[n * CH + c] = saturate16((acc + 0x4000) >> 15);
        }
    return 0;
}
