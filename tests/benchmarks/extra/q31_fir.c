#include "../twin.h"

static const int32_t TAPS[7] = {-21474836, 107374182, 536870912, 901943132, 536870912, 107374182, -21474836};

int32_t kernel(const int32_t *restrict x, size_t x_len, int32_t *restrict out, size_t capacity, size_t *out_len) {
    size_t n = *out_len = x_len < 7 ? 0 : x_len - 6;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        int64_t sum = 1 << 30;
        for (int k = 0; k < 7; k++) sum += (int64_t)x[i + k] * TAPS[k];
        out[i] = saturate32(sum >> 31);
    }
    return 0;
}
