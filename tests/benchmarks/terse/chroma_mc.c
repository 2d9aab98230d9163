#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t stride,
               int32_t w, int32_t h, uint8_t fx, uint8_t fy) {
    fx &= 7, fy &= 7;
    uint8_t a = (8 - fx) * (8 - fy), b = fx * (8 - fy), c = (8 - fx) * fy, d = fx * fy;
    for (long y = 0; y < h; y++, src += stride, dst += stride)
        for (long x = 0; x < w; x++) {
            uint8_t v = (uint16_t)(a * src[x] + b * src[x + 1] + c * src[x + stride] + d * src[x + stride + 1] + 32) >> 6;
            dst[x] = (dst[x] + v + 1) >> 1;
        }
    return 0;
}
