#include "../twin.h"

int32_t kernel(uint8_t *restrict dst, size_t dst_len, int64_t stride, const uint8_t *restrict pred, size_t pred_len,
               const uint8_t *restrict mask, size_t mask_len, int32_t w, int32_t h) {
    for (int y = 0; y < h; y++) {
        const uint8_t *upper = mask, *lower = mask + 2 * w;
        for (int x = 0; x < w; x++) {
            int m = (upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) >> 2;
            dst[x] = (m * pred[x] + (64 - m) * dst[x] + 32) >> 6;
        }
        dst += stride;
        pred += w;
        mask += 4 * w;
    }
    return 0;
}
