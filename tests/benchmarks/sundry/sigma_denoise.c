#include "../twin.h"

#include <stdlib.h>

int32_t kernel(const uint8_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len, int32_t w,
               int32_t h, uint8_t threshold) {
    for (long y = 1; y < h - 1; y++)
        for (long x = 1; x < w - 1; x++) {
            uint8_t centre = src[y * w + x];
            uint16_t total = 4;
            for (int j = -1; j <= 1; j++)
                for (int i = -1; i <= 1; i++) {
                    uint8_t p = src[(y + j) * w + x + i];
                    total += abs(p - centre) <= threshold ? p : centre;
                }
            dst[y * w + x] = total / 9;
        }
    return 0;
}
