#include "../twin.h"

static inline uint32_t magnitude(int32_t v) { return v < 0 ? -(uint32_t)v : (uint32_t)v; }

int32_t kernel(const int32_t *restrict x, size_t x_len, int32_t n, uint64_t *restrict total) {
    int32_t last0 = x[3], last1 = x[3] - x[2], last2 = last1 - (x[2] - x[1]);
    int32_t last3 = last2 - (x[2] - 2 * x[1] + x[0]);
    uint64_t t0 = 0, t1 = 0, t2 = 0, t3 = 0, t4 = 0;
    for (long i = 4; i < n; i++) {
        int32_t e0 = x[i], e1 = e0 - last0, e2 = e1 - last1, e3 = e2 - last2, e4 = e3 - last3;
        t0 += magnitude(e0);
        t1 += magnitude(e1);
        t2 += magnitude(e2);
        t3 += magnitude(e3);
        t4 += magnitude(e4);
        last0 = e0, last1 = e1, last2 = e2, last3 = e3;
    }
    total[0] = t0, total[1] = t1, total[2] = t2, total[3] = t3, total[4] = t4;
    return 0;
}
