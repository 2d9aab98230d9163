#include "../twin.h"

enum { W = 64, H = 32 };

int32_t kernel(const uint16_t *restrict src, size_t src_len, int32_t stride, const int16_t *restrict fh,
               const int16_t *restrict fv, uint16_t *restrict dst, size_t dst_len) {
    int16_t mid[H + 6][W];
    for (long y = 0; y < H + 6; y++)
        for (int x = 0; x < W; x++) {
            int32_t acc = 0;
            for (int k = 0; k < 7; k++) acc += src[y * stride + x + k] * fh[k];
            mid[y][x] = saturate16((acc + 4) >> 3);
        }
    for (int y = 0; y < H; y++)
        for (int x = 0; x < W; x++) {
            int32_t acc = 0;
            for (int k = 0; k < 7; k++) acc += mid[y + k][x] * fv[k];
            dst[y * W + x] = limit((acc + 1024) >> 11, 0, 1023);
        }
    return 0;
}
