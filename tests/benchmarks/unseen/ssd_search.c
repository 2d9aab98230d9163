#include "../twin.h"

int32_t kernel(const uint8_t *restrict block, const uint8_t *restrict area, size_t area_len, int32_t stride,
               int32_t range, int32_t *restrict found) {
    int32_t best = INT32_MAX, best_x = 0, best_y = 0;
    for (long dy = 0; dy < range; dy++)
        for (long dx = 0; dx < range; dx++) {
            int32_t cost = 0;
            for (long y = 0; y < 8; y++)
                for (long x = 0; x < 8; x++) {
                    int16_t d = block[y * 8 + x] - area[(dy + y) * stride + dx + x];
                    cost += d * d;
                }
            if (cost < best) best = cost, best_x = dx, best_y = dy;
        }
    found[0] = best;
    found[1] = best_x;
    found[2] = best_y;
    return 0;
}
