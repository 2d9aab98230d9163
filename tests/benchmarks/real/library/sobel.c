// library libyuv
// package libyuv-dev libyuv.so
#include <stddef.h>
#include <stdint.h>

/* The public Sobel functions start from ARGB. These are their rows, which have no AVX2 form. */
void SobelXRow_SSE2(const uint8_t *top, const uint8_t *middle, const uint8_t *low, uint8_t *gx, int w);
void SobelYRow_SSE2(const uint8_t *top, const uint8_t *low, uint8_t *gy, int w);
void SobelToPlaneRow_SSE2(const uint8_t *gx, const uint8_t *gy, uint8_t *dst, int w);

int32_t kernel(const uint8_t *src, size_t src_len, int32_t stride, uint8_t *dst, size_t dst_len, int32_t w,
               int32_t h) {
    _Alignas(64) uint8_t gx[w], gy[w];
    for (long r = 0; r < h; r++) {
        const uint8_t *top = src + r * stride;
        SobelXRow_SSE2(top, top + stride, top + 2 * stride, gx, w);
        SobelYRow_SSE2(top, top + 2 * stride, gy, w);
        SobelToPlaneRow_SSE2(gx, gy, dst + r * w, w);
    }
    return 0;
}
