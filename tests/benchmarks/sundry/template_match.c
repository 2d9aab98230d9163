#include "../twin.h"

int32_t kernel(const uint8_t *restrict image, size_t image_len, int32_t stride, const int8_t *restrict pattern,
               int32_t *restrict score, size_t score_len) {
    for (int dy = 0; dy <= 16; dy++)
        for (int dx = 0; dx <= 16; dx++) {
            const uint8_t *p = image + dy * stride + dx;
            int32_t acc = 0;
            for (int y = 0; y < 8; y++)
                for (int x = 0; x < 8; x++) acc += p[y * stride + x] * pattern[8 * y + x];
            *score++ = acc;
        }
    return 0;
}
