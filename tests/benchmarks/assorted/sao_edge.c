#include "../twin.h"

static inline int sign(int d) { return (d > 0) - (d < 0); }

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t stride,
               int32_t width, int32_t height, int32_t dx, int32_t dy, const int8_t *restrict offsets) {
    int step = dy * stride + dx;
    for (int y = 1; y <= height; y++) {
        const uint8_t *s = src + y * stride;
        uint8_t *d = dst + y * stride;
        for (int x = 1; x <= width; x++) {
            int shape = 2 + sign(s[x] - s[x - step]) + sign(s[x] - s[x + step]);
            d[x] = limit(s[x] + offsets[shape], 0, 255);
        }
    }
    return 0;
}
