#include "../twin.h"

int32_t kernel(const uint8_t *restrict rgb, size_t rgb_len, uint8_t *restrict out, size_t capacity, size_t *out_len) {
    size_t n = *out_len = rgb_len / 3;
    if (capacity < n) return 10;
    for (size_t i = 0; i < n; i++) out[i] = (77 * rgb[3 * i] + 150 * rgb[3 * i + 1] + 29 * rgb[3 * i + 2] + 128) >> 8;
    return 0;
}
