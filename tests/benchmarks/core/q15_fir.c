#include "../twin.h"

static const int16_t TAPS[16] = {-114, -159, -139, 291, 1450, 3284, 5246, 6524, 6524, 5246, 3284, 1450, 291, -139, -159, -114};

/* The taps' magnitudes add up to less than 2, so 32 bits hold the sum. */
int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict out, size_t capacity, size_t *out_len) {
    size_t n = *out_len = x_len < 16 ? 0 : x_len - 15;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        int32_t sum = 0x4000;
        for (int k = 0; k < 16; k++) sum += x[i + k] * TAPS[k];
        out[i] = saturate16(sum >> 15);
    }
    return 0;
}
