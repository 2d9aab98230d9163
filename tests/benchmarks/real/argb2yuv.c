#include "../twin.h"

static inline uint8_t mean(uint8_t a, uint8_t b) { return (a + b + 1) >> 1; }

int32_t kernel(const uint8_t *restrict argb, size_t argb_len, uint8_t *restrict y, size_t y_len,
               uint8_t *restrict u, size_t u_len, uint8_t *restrict v, size_t v_len, int32_t w, int32_t h) {
    for (long r = 0; r < h; r++)
        for (long x = 0; x < w; x++) {
            const uint8_t *pixel = argb + 4 * (r * w + x);
            y[r * w + x] = (25 * pixel[0] + 129 * pixel[1] + 66 * pixel[2] + 0x1080) >> 8;
        }
    for (long r = 0; r < h / 2; r++)
        for (long x = 0; x < w / 2; x++) {
            const uint8_t *top = argb + 8 * (r * w + x), *low = top + 4 * w;
            int blue = mean(mean(top[0], low[0]), mean(top[4], low[4]));
            int green = mean(mean(top[1], low[1]), mean(top[5], low[5]));
            int red = mean(mean(top[2], low[2]), mean(top[6], low[6]));
            u[r * (w / 2) + x] = (112 * blue - 74 * green - 38 * red + 0x8000) >> 8;
            v[r * (w / 2) + x] = (112 * red - 94 * green - 18 * blue + 0x8000) >> 8;
        }
    return 0;
}
