#include "../twin.h"

enum { MAX = 64 };

int32_t kernel(const uint16_t *restrict src, size_t src_len, int32_t stride, const int8_t *restrict fx,
               const int8_t *restrict fy, int32_t w, int32_t h, uint16_t *restrict dst, size_t dst_len) {
    int16_t tmp[(MAX + 7) * MAX];
    for (int y = 0; y < h + 7; y++, src += stride)
        for (int x = 0; x < w; x++) {
            int v = 0;
            for (int k = 0; k < 8; k++) v += fx[k] * src[x + k];
            tmp[y * MAX + x] = v >> 2;
        }
    for (int y = 0; y < h; y++, dst += w)
        for (int x = 0; x < w; x++) {
            int v = 0;
            for (int k = 0; k < 8; k++) v += fy[k] * tmp[(y + k) * MAX + x];
            dst[x] = limit((v + 512) >> 10, 0, 1023);
        }
    return 0;
}
