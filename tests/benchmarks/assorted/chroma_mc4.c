#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t src_stride, const int16_t *restrict mvx,
               size_t mvx_len, const int16_t *restrict mvy, size_t mvy_len, uint8_t *restrict dst, size_t dst_len,
               int32_t dst_stride) {
    for (size_t n = 0; n < mvx_len; n++) {
        int fx = mvx[n] & 7, fy = mvy[n] & 7;
        int a = (8 - fx) * (8 - fy), b = fx * (8 - fy), c = (8 - fx) * fy, d = fx * fy;
        const uint8_t *s = src + (mvy[n] >> 3) * src_stride + (mvx[n] >> 3) + 4 * n;
        uint8_t *o = dst + 4 * n;
        for (int y = 0; y < 4; y++) {
            for (int x = 0; x < 4; x++)
                o[x] = (a * s[x] + b * s[x + 1] + c * s[src_stride + x] + d * s[src_stride + x + 1] + 32) >> 6;
            s += src_stride;
            o += dst_stride;
        }
    }
    return 0;
}
