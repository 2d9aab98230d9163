#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t src_w,
               int32_t dst_w, int32_t h, int32_t dx) {
    for (int y = 0; y < h; y++, src += src_w) {
        int32_t pos = 0;
        for (int x = 0; x < dst_w; x++, pos += dx) {
            int xi = pos >> 16, frac = (pos >> 9) & 0x7F;
            int a = src[xi], b = src[xi + 1];
            *dst++ = a + ((frac * (b - a) + 0x40) >> 7);
        }
    }
    return 0;
}
