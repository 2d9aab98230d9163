#include "../twin.h"

#include <stdlib.h>

int32_t kernel(uint8_t *restrict pix, size_t pix_len, int32_t stride, int32_t width, int32_t height,
               int32_t alpha, int32_t beta, int32_t tc) {
    for (int edge = 1; edge < height / 4; edge++) {
        uint8_t *row = pix + 4 * edge * stride;
        for (int x = 0; x < width; x++) {
            int p1 = row[x - 2 * stride], p0 = row[x - stride], q0 = row[x], q1 = row[x + stride];
            if (abs(p0 - q0) < alpha && abs(p1 - p0) < beta && abs(q1 - q0) < beta) {
                int delta = limit(((q0 - p0) * 4 + p1 - q1 + 4) >> 3, -tc, tc);
                row[x - stride] = limit(p0 + delta, 0, 255);
                row[x] = limit(q0 - delta, 0, 255);
            }
        }
    }
    return 0;
}
