#include "../twin.h"

static inline uint8_t pixel(int v) { return limit((v + 128) >> 8, 0, 255); }

int32_t kernel(const uint8_t *restrict luma, size_t luma_len, const uint8_t *restrict uv, size_t uv_len,
               uint8_t *restrict rgb, size_t rgb_len, int32_t w, int32_t h) {
    for (long y = 0; y < h; y++)
        for (long x = 0; x < w; x++) {
            long c = (y / 2) * w + (x / 2) * 2, o = 3 * (y * w + x);
            int l = 298 * (luma[y * w + x] - 16), u = uv[c] - 128, v = uv[c + 1] - 128;
            rgb[o] = pixel(l + 459 * v);
            rgb[o + 1] = pixel(l - 55 * u - 136 * v);
            rgb[o + 2] = pixel(l + 541 * u);
        }
    return 0;
}
