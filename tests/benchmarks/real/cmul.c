#include "../twin.h"

int32_t kernel(const int16_t *restrict a, size_t a_len, const int16_t *restrict b, size_t b_len,
               int16_t *restrict out, size_t out_len) {
    long pairs = a_len / 2;
    for (long i = 0; i < 2 * pairs; i += 2) {
        out[i] = limit((int16_t)(a[i] * b[i]) - (int16_t)(a[i + 1] * b[i + 1]), INT16_MIN, INT16_MAX);
        out[i + 1] = limit((int16_t)(a[i] * b[i + 1]) + (int16_t)(a[i + 1] * b[i]), INT16_MIN, INT16_MAX);
    }
    return 0;
}
