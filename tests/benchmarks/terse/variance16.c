#include "../twin.h"

int32_t kernel(const uint8_t *restrict a, size_t a_len, const uint8_t *restrict b, size_t b_len, int32_t w,
               int32_t *restrict out, size_t capacity, size_t *out_len) {
    long blocks = *out_len = a_len / 256, across = w / 16;
    if (capacity < *out_len) return 10;
    for (long n = 0; n < blocks; n++) {
        long corner = n / across * 16 * w + n % across * 16;
        int32_t sum = 0, squares = 0;
        for (long y = 0; y < 16; y++)
            for (long x = 0; x < 16; x++) {
                int16_t d = a[corner + y * w + x] - b[corner + y * w + x];
                sum += d;
                squares += d * d;
            }
        out[n] = squares - ((int64_t)sum * sum >> 8);
    }
    return 0;
}
