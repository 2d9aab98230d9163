#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict line, size_t line_len,
               int16_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    size_t at = 0;
    for (size_t i = 0; i < x_len; i++) {
        int32_t y = x[i] + (line[at] >> 1);
        out[i] = line[at] = y > 32767 ? 32767 : y < -32768 ? -32768 : y;
        at = (at + 1) % line_len;
    }
    return 0;
}
