#include "../twin.h"

#include <stdlib.h>

int32_t kernel(const uint8_t *restrict block, const uint8_t *restrict window, int32_t *cost, int32_t *where) {
    int best = INT32_MAX, at = 0;
    for (int dy = 0; dy < 16; dy++)
        for (int dx = 0; dx < 16; dx++) {
            int sad = 0;
            for (int y = 0; y < 8; y++)
                for (int x = 0; x < 8; x++) sad += abs(block[8 * y + x] - window[23 * (dy + y) + dx + x]);
            if (sad < best) best = sad, at = 16 * dy + dx;
        }
    *cost = best;
    *where = at;
    return 0;
}
