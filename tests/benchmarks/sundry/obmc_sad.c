#include "../twin.h"

#include <stdlib.h>

static inline int32_t cost(const uint8_t *pred, int stride, const int32_t *target, const int16_t *mask, int w, int h) {
    int32_t total = 0;
    for (int y = 0; y < h; y++, pred += stride, target += w, mask += w)
        for (int x = 0; x < w; x++) total += (abs(target[x] - pred[x] * mask[x]) + 2048) >> 12;
    return total;
}

int32_t kernel(const uint8_t *restrict pred, size_t pred_len, int32_t stride, const int32_t *restrict target,
               size_t target_len, const int16_t *restrict mask, size_t mask_len, int32_t w, int32_t h,
               int32_t *restrict out) {
    for (int k = 0; k < 4; k++) out[k] = cost(pred + k, stride, target, mask, w, h);
    return 0;
}
