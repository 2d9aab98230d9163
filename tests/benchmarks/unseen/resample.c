#include "../twin.h"

enum { UP = 3, DOWN = 2, TAPS = 16 };

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict bank, int16_t *restrict out,
               size_t capacity, size_t *out_len) {
    size_t n = *out_len = x_len < TAPS ? 0 : (x_len - TAPS) * UP / DOWN;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        const int16_t *in = x + i * DOWN / UP, *taps = bank + i * DOWN % UP * TAPS;
        int64_t sum = 1 << 14;
        for (int k = 0; k < TAPS; k++) sum += in[k] * taps[k];
        out[i] = saturate16(sum >> 15);
    }
    return 0;
}
