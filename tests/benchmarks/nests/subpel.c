#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t stride, const int8_t *restrict fx,
               const int8_t *restrict fy, uint8_t *restrict dst, size_t dst_len, int32_t w, int32_t h) {
    int16_t tmp[71][64];
    for (long y = 0; y < h + 7; y++)
        for (long x = 0; x < w; x++) {
            int sum = 0;
            for (int k = 0; k < 8; k++) sum += fx[k] * src[y * stride + x + k];
            tmp[y][x] = sum;
        }
    for (long y = 0; y < h; y++)
        for (long x = 0; x < w; x++) {
            int sum = 0;
            for (int k = 0; k < 8; k++) sum += fy[k] * tmp[y + k][x];
            dst[y * w + x] = limit((sum + 2048) >> 12, 0, 255);
        }
    return 0;
}
