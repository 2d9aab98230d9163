#include "../twin.h"

static inline void idct4(int x0, int x1, int x2, int x3, int *out) {
    int a = x0 + x2, b = x0 - x2;
    int c = (x1 * 8867 >> 14) - (x3 * 21407 >> 14), d = (x1 * 21407 >> 14) + (x3 * 8867 >> 14);
    out[0] = a + d, out[1] = b + c, out[2] = b - c, out[3] = a - d;
}

int32_t kernel(const int16_t *restrict levels, size_t levels_len, const int16_t *restrict scale,
               uint8_t *restrict frame, size_t frame_len, int32_t stride) {
    for (size_t block = 0; block < levels_len / 16; block++) {
        int c[16], columns[4][4], row[4];
        for (int i = 0; i < 16; i++) c[i] = levels[16 * block + i] * scale[i];
        for (int i = 0; i < 4; i++) idct4(c[i], c[4 + i], c[8 + i], c[12 + i], columns[i]);
        for (long y = 0; y < 4; y++) {
            uint8_t *p = frame + y * stride + 4 * block;
            idct4(columns[0][y], columns[1][y], columns[2][y], columns[3][y], row);
            for (int x = 0; x < 4; x++) p[x] = limit(p[x] + ((row[x] + 4) >> 3), 0, 255);
        }
    }
    return 0;
}
