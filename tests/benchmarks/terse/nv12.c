#include "../twin.h"

enum { W = 64, H = 32 };

int32_t kernel(const uint8_t *restrict luma, const uint8_t *restrict uv, uint8_t *restrict out) {
    for (int r = 0; r < H; r++) {
        const uint8_t *line = luma + r * W, *chroma = uv + r / 2 * W;
        uint8_t *to = out + 3 * r * W;
        for (int c = 0; c < W; c += 2) {
            int u = chroma[c] - 128, v = chroma[c + 1] - 128;
            for (int j = c; j < c + 2; j++) {
                int y = 298 * (line[j] - 16) + 128;
                to[3 * j] = limit((y + 409 * v) >> 8, 0, 255);
                to[3 * j + 1] = limit((y - 100 * u - 208 * v) >> 8, 0, 255);
                to[3 * j + 2] = limit((y + 516 * u) >> 8, 0, 255);
            }
        }
    }
    return 0;
}
