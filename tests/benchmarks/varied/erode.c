#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t width, int32_t height, uint8_t *restrict dst,
               size_t dst_len) {
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            uint8_t least = 255;
            for (int dy = -1; dy <= 1; dy++) {
                const uint8_t *row = src + limit(y + dy, 0, height - 1) * width;
                for (int dx = -1; dx <= 1; dx++) {
                    uint8_t v = row[limit(x + dx, 0, width - 1)];
                    if (v < least) least = v;
                }
            }
            dst[y * width + x] = least;
        }
    }
    return 0;
}
