#include "../twin.h"

#include <stdlib.h>

int32_t kernel(const uint8_t *restrict block, const uint8_t *restrict window, size_t window_len, int32_t stride,
               int32_t range, int32_t lambda, int32_t *out_x, int32_t *out_y, int32_t *out_cost) {
    int best = INT32_MAX, best_x = 0, best_y = 0;
    for (int dy = -range; dy <= range; dy++) {
        for (int dx = -range; dx <= range; dx++) {
            const uint8_t *origin = window + (dy + range) * stride + dx + range;
            int sad = 0;
            for (int y = 0; y < 8; y++)
                for (int x = 0; x < 8; x++) sad += abs(block[8 * y + x] - origin[y * stride + x]);
            int cost = sad + lambda * (abs(dx) + abs(dy));
            if (cost < best) {
                best = cost;
                best_x = dx;
                best_y = dy;
            }
        }
    }
    *out_x = best_x;
    *out_y = best_y;
    *out_cost = best;
    return 0;
}
