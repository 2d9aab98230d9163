#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict out, size_t capacity, size_t *out_len) {
    size_t n = *out_len = x_len < 8 ? 0 : x_len - 7;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        int32_t sum = 0;
        for (int k = 0; k < 8; k++) sum += x[i + k];
        out[i] = sum >> 3;
    }
    return 0;
}
