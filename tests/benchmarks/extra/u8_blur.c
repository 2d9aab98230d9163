#include "../twin.h"

int32_t kernel(const uint8_t *restrict x, size_t x_len, uint8_t *restrict out, size_t capacity,
               size_t *out_len) {
    size_t n = *out_len = x_len < 2 ? 0 : x_len - 2;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        out[i] = (x[i] + 2 * x[i + 1] + x[i + 2] + 2) >> 2;
    }
    return 0;
}
