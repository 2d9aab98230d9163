#include "../twin.h"

static const int weight[3] = {1, 2, 1};

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t w,
               int32_t h) {
    for (int y = 0; y < h; y++)
        for (int x = 0; x < w; x++) {
            int acc = 8;
            for (int dy = -1; dy <= 1; dy++)
                for (int dx = -1; dx <= 1; dx++) {
                    int v = src[limit(y + dy, 0, h - 1) * w + limit(x + dx, 0, w - 1)];
                    acc += weight[dy + 1] * weight[dx + 1] * v;
                }
            dst[y * w + x] = acc / 16;
        }
    return 0;
}
