#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict h, int16_t *restrict out,
               size_t capacity, size_t *out_len) {
    size_t n = *out_len = x_len < 32 ? 0 : x_len - 31;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        int64_t sum = 0x4000;
        for (int k = 0; k < 32; k++) sum += x[i + k] * h[k];
        out[i] = saturate16(sum >> 15);
    }
    return 0;
}
