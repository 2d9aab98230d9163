#include "../twin.h"

int32_t kernel_map(const int32_t *restrict x, const int32_t *restrict y, uint8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int32_t re = 0, im = 0, step = 0;
        for (; step < 64; step++) {
            int64_t re2 = (int64_t)re * re, im2 = (int64_t)im * im;
            if ((uint64_t)re2 + im2 > 4ull << 56) break;
            im = ((int64_t)re * im >> 27) + y[i];
            re = ((re2 - im2) >> 28) + x[i];
        }
        out[i] = step;
    }
    return 0;
}
