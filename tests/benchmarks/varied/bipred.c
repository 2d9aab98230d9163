#include "../twin.h"

int32_t kernel(const uint8_t *restrict a, size_t a_len, const uint8_t *restrict b, size_t b_len, int32_t src_stride,
               uint8_t *restrict dst, size_t dst_len, int32_t dst_stride, int32_t width, int32_t height,
               int32_t w0, int32_t w1, int32_t offset, int32_t shift) {
    int half = 1 << (shift - 1);
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) dst[x] = limit(((a[x] * w0 + b[x] * w1 + half) >> shift) + offset, 0, 255);
        a += src_stride;
        b += src_stride;
        dst += dst_stride;
    }
    return 0;
}
