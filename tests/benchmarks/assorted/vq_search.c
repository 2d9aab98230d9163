#include "../twin.h"

enum { DIM = 10 };

int32_t kernel(const int16_t *restrict target, const int8_t *restrict codebook, size_t codebook_len,
               int32_t *restrict out) {
    int32_t best = INT32_MAX, index = 0;
    for (size_t n = 0; n < codebook_len / DIM; n++) {
        int32_t distance = 0;
        for (int k = 0; k < DIM; k++) {
            int d = target[k] - codebook[n * DIM + k] * 32;
            distance += d * d;
        }
        if (distance < best) {
            best = distance;
            index = n;
        }
    }
    *out = index;
    return 0;
}
