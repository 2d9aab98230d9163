#include "../twin.h"

static inline void put_pixel(uint8_t *out, int y, int cb, int cr) {
    int luma = ((y * 257 * 18997) >> 16) - 1160;
    out[0] = limit((luma + 128 * cb) >> 6, 0, 255);
    out[1] = limit((luma - 25 * cb - 52 * cr) >> 6, 0, 255);
    out[2] = limit((luma + 102 * cr) >> 6, 0, 255);
    out[3] = 255;
}

int32_t kernel(const uint8_t *restrict y, size_t y_len, const uint8_t *restrict u, size_t u_len,
               const uint8_t *restrict v, size_t v_len, uint8_t *restrict out, size_t out_len, int32_t w,
               int32_t h) {
    for (long r = 0; r < h; r++) {
        const uint8_t *u_row = u + r / 2 * (w / 2), *v_row = v + r / 2 * (w / 2);
        for (long x = 0; x < w; x++)
            put_pixel(out + 4 * (r * w + x), y[r * w + x], u_row[x / 2] - 128, v_row[x / 2] - 128);
    }
    return 0;
}
