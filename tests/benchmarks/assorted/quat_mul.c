#include "../twin.h"

static inline int16_t narrow(int32_t v) { return saturate16((v + (1 << 13)) >> 14); }

int32_t kernel(const int16_t *restrict a, size_t a_len, const int16_t *restrict b, size_t b_len,
               int16_t *restrict y, size_t y_len) {
    for (size_t i = 0; i < y_len / 4; i++, a += 4, b += 4, y += 4) {
        int aw = a[0], ax = a[1], ay = a[2], az = a[3];
        int bw = b[0], bx = b[1], by = b[2], bz = b[3];
        y[0] = narrow(aw * bw - ax * bx - ay * by - az * bz);
        y[1] = narrow(aw * bx + ax * bw + ay * bz - az * by);
        y[2] = narrow(aw * by - ax * bz + ay * bw + az * bx);
        y[3] = narrow(aw * bz + ax * by - ay * bx + az * bw);
    }
    return 0;
}
