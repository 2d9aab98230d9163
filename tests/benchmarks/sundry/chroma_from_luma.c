#include "../twin.h"

static inline int round_signed(int v) { return v < 0 ? -((-v + 32) >> 6) : (v + 32) >> 6; }

int32_t kernel(const uint8_t *restrict luma, size_t luma_len, int32_t luma_stride, const int8_t *restrict alpha,
               size_t alpha_len, const uint8_t *restrict dc, size_t dc_len, uint8_t *restrict dst, size_t dst_len,
               int32_t dst_stride) {
    for (size_t b = 0; b < alpha_len; b++, luma += 32, dst += 16) {
        int16_t ac[256];
        for (int y = 0; y < 16; y++) {
            const uint8_t *top = luma + 2 * y * luma_stride, *bottom = top + luma_stride;
            for (int x = 0; x < 16; x++)
                ac[16 * y + x] = (top[2 * x] + top[2 * x + 1] + bottom[2 * x] + bottom[2 * x + 1]) << 1;
        }
        int total = 128;
        for (int i = 0; i < 256; i++) total += ac[i];
        int mean = total >> 8;
        for (int y = 0; y < 16; y++)
            for (int x = 0; x < 16; x++)
                dst[y * dst_stride + x] = limit(dc[b] + round_signed(alpha[b] * (ac[16 * y + x] - mean)), 0, 255);
    }
    return 0;
}
