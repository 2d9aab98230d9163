#include "../twin.h"

int32_t kernel(const uint16_t *restrict x, size_t x_len, int32_t *restrict last,
               int32_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    uint32_t total = last[0];
    for (size_t i = 0; i < x_len; i++) out[i] = total += x[i] & 1 ? -(x[i] >> 1) - 1 : x[i] >> 1;
    last[0] = total;
    return 0;
}
