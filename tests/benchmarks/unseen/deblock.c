#include <stdlib.h>

#include "../twin.h"

int32_t kernel(uint8_t *restrict pix, size_t pix_len, int32_t stride, int32_t w, int32_t edges, int32_t alpha,
               int32_t beta, int32_t tc) {
    for (long e = 0; e < edges; e++) {
        uint8_t *p = pix + (4 * e + 2) * stride;
        for (long x = 0; x < w; x++) {
            int p1 = p[x - 2L * stride], p0 = p[x - stride], q0 = p[x], q1 = p[x + stride];
            if (abs(p0 - q0) < alpha && abs(p1 - p0) < beta && abs(q1 - q0) < beta) {
                int delta = limit(((q0 - p0) * 4 + (p1 - q1) + 4) >> 3, -tc, tc);
                p[x - stride] = limit(p0 + delta, 0, 255);
                p[x] = limit(q0 - delta, 0, 255);
            }
        }
    }
    return 0;
}
