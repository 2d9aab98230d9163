#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict luma, size_t luma_len,
               uint8_t *restrict u, size_t u_len, uint8_t *restrict v, size_t v_len, int32_t w, int32_t h) {
    long pitch = 2 * w, half = w / 2;
    for (long y = 0; y < h; y++)
        for (long x = 0; x < w; x++) luma[y * w + x] = src[y * pitch + 2 * x];
    for (long y = 0; y < h / 2; y++) {
        const uint8_t *top = src + 2 * y * pitch, *low = top + pitch;
        for (long x = 0; x < half; x++) {
            u[y * half + x] = (top[4 * x + 1] + low[4 * x + 1] + 1) / 2;
            v[y * half + x] = (top[4 * x + 3] + low[4 * x + 3] + 1) / 2;
        }
    }
    return 0;
}
