#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict bank, size_t bank_len,
               int32_t taps, int32_t up, int32_t down, int16_t *restrict y, size_t y_len) {
    int start = 0, phase = 0;
    for (size_t n = 0; n < y_len; n++) {
        int32_t acc = 1 << 14;
        for (long k = 0; k < taps; k++) acc += bank[phase * taps + k] * x[start + k];
        y[n] = saturate16(acc >> 15);
        phase += down;
        start += phase / up;
        phase %= up;
    }
    return 0;
}
