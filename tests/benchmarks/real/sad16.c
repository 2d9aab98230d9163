#include <stdlib.h>

#include "../twin.h"

int32_t kernel(const uint8_t *restrict cur, size_t cur_len, const uint8_t *restrict ref, size_t ref_len,
               int32_t stride, int32_t *restrict cost) {
    for (long dy = 0; dy < 8; dy++)
        for (long dx = 0; dx < 8; dx++) {
            int sum = 0;
            const uint8_t *a = cur, *b = ref + dy * stride + dx;
            for (int r = 0; r < 16; r++, a += stride, b += stride)
                for (int x = 0; x < 16; x++) sum += abs(a[x] - b[x]);
            cost[8 * dy + dx] = sum;
        }
    return 0;
}
