#include "../twin.h"

static inline int least(int a, int b) { return a < b ? a : b; }

int32_t kernel(const uint8_t *restrict image, uint16_t step, uint8_t *restrict out) {
    for (int y = 0; y < 32; y++) {
        int r = y * step >> 12, fy = y * step >> 4 & 255;
        const uint8_t *a = image + 48 * least(r, 23), *b = image + 48 * least(r + 1, 23);
        for (int x = 0; x < 64; x++) {
            int c = x * step >> 12, fx = x * step >> 4 & 255, c0 = least(c, 47), c1 = least(c + 1, 47);
            int top = a[c0] * 256 + (a[c1] - a[c0]) * fx, bottom = b[c0] * 256 + (b[c1] - b[c0]) * fx;
            out[64 * y + x] = (top * 256 + (bottom - top) * fy + 32768) >> 16;
        }
    }
    return 0;
}
