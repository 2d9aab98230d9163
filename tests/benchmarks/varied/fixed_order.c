#include "../twin.h"

#include <stdlib.h>

int32_t kernel(const int32_t *restrict x, size_t x_len, uint64_t *restrict totals) {
    uint64_t t0 = 0, t1 = 0, t2 = 0, t3 = 0;
    for (size_t i = 3; i < x_len; i++) {
        t0 += abs(x[i]);
        t1 += abs(x[i] - x[i - 1]);
        t2 += abs(x[i] - 2 * x[i - 1] + x[i - 2]);
        t3 += abs(x[i] - 3 * x[i - 1] + 3 * x[i - 2] - x[i - 3]);
    }
    totals[0] = t0;
    totals[1] = t1;
    totals[2] = t2;
    totals[3] = t3;
    return 0;
}
