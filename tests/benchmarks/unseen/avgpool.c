#include "../twin.h"

enum { PIXELS = 7 * 7 };

int32_t kernel(const uint8_t *restrict x, size_t x_len, int32_t channels, uint8_t zero, uint16_t scale,
               int8_t *restrict out, size_t capacity, size_t *out_len) {
    size_t n = *out_len = channels < 0 ? 0 : channels;
    if (n > capacity) return 1;
    for (size_t c = 0; c < n; c++) {
        int32_t total = -PIXELS * zero;
        for (size_t p = 0; p < PIXELS; p++) total += x[p * n + c];
        out[c] = limit((total * scale + (1 << 15)) >> 16, INT8_MIN, INT8_MAX);
    }
    return 0;
}
