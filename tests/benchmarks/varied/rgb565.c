#include "../twin.h"

int32_t kernel(const uint16_t *restrict src, size_t src_len, uint8_t *restrict dst, size_t dst_len) {
    for (size_t i = 0; i < src_len; i++) {
        uint16_t p = src[i];
        uint8_t b = p & 31, g = (p >> 5) & 63, r = p >> 11;
        dst[4 * i] = (b << 3) | (b >> 2);
        dst[4 * i + 1] = (g << 2) | (g >> 4);
        dst[4 * i + 2] = (r << 3) | (r >> 2);
        dst[4 * i + 3] = 255;
    }
    return 0;
}
