#include <stdlib.h>

#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, uint8_t *restrict out, size_t capacity,
               size_t *out_len) {
    size_t n = *out_len = x_len;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        int magnitude = limit(abs(x[i]) + 132, 0, INT16_MAX), segment = 24 - __builtin_clz(magnitude);
        out[i] = ((segment << 4) | ((magnitude >> (segment + 3)) & 15)) ^ (x[i] < 0 ? 0x7F : 0xFF);
    }
    return 0;
}

#ifdef PREPARE
/* Uniform samples are nearly all loud, so they are spread over the segments. */
int32_t prepare(int round, int16_t *x, size_t x_len) {
    unsigned seed = round;
    for (size_t i = 0; i < x_len; i++) x[i] >>= rand_r(&seed) % 10;
    return 0;
}
#endif
