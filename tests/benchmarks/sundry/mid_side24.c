#include "../twin.h"

#include <stdlib.h>

int32_t kernel(const int32_t *restrict mid, size_t mid_len, const int32_t *restrict side, size_t side_len,
               int32_t wasted, int32_t *restrict pcm, size_t pcm_len, int32_t *restrict out) {
    int32_t peak = 0;
    for (size_t i = 0; i < mid_len; i++) {
        int32_t s = side[i], total = mid[i] * 2 | (s & 1);
        int32_t left = (uint32_t)((total + s) >> 1) << wasted, right = (uint32_t)((total - s) >> 1) << wasted;
        pcm[2 * i] = left;
        pcm[2 * i + 1] = right;
        int32_t level = abs(left) > abs(right) ? abs(left) : abs(right);
        peak = level > peak ? level : peak;
    }
    *out = peak;
    return 0;
}
