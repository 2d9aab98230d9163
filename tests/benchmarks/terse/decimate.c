#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict h, size_t h_len,
               int16_t *restrict out, size_t capacity, size_t *out_len) {
    long taps = h_len, count = ((long)x_len - taps) / 2 + 1;
    *out_len = count > 0 ? count : 0;
    if (capacity < *out_len) return 10;
    for (long n = 0; n < count; n++) {
        int64_t sum = 0;
        for (long k = 0; k < taps; k++) sum += h[k] * x[2 * n + taps - 1 - k];
        sum = (sum + 16383 + (sum >> 15 & 1)) >> 15;
        out[n] = sum > INT16_MAX ? INT16_MAX : sum < INT16_MIN ? INT16_MIN : sum;
    }
    return 0;
}
