#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t w, int32_t h, int16_t amount, uint8_t threshold,
               uint8_t *restrict dst, size_t dst_len) {
    for (int y = 0; y < h; y++, dst += w) {
        const uint8_t *row = src + y * w;
        const uint8_t *up = y > 0 ? row - w : row, *down = y < h - 1 ? row + w : row;
        for (int x = 0; x < w; x++) {
            int l = x > 0 ? x - 1 : 0, r = x < w - 1 ? x + 1 : w - 1;
            int blur = (up[l] + 2 * up[x] + up[r] + 2 * (row[l] + 2 * row[x] + row[r])
                        + down[l] + 2 * down[x] + down[r] + 8) >> 4;
            int p = row[x], detail = p - blur;
            if ((detail < 0 ? -detail : detail) > threshold)
                dst[x] = limit(p + ((detail * amount + 128) >> 8), 0, 255);
            else
                dst[x] = p;
        }
    }
    return 0;
}
