#include "../twin.h"

int32_t kernel(const uint8_t *restrict rgba, size_t rgba_len, int32_t w, int32_t h, uint8_t *restrict frame,
               size_t frame_len, int32_t pitch) {
    for (long y = 0; y < h; y++)
        for (long x = 0; x < w; x++) {
            const uint8_t *s = rgba + 4 * (y * w + x);
            uint8_t *d = frame + y * pitch + 4 * x;
            int alpha = s[3];
            for (int c = 0; c < 3; c++) d[c] = (s[c] * alpha + d[c] * (255 - alpha) + 127) / 255;
            d[3] = 255;
        }
    return 0;
}
