#include "../twin.h"

int32_t kernel(const uint16_t *restrict planes, size_t planes_len, uint8_t *restrict rgb, size_t rgb_len) {
    long n = planes_len / 3;
    for (long i = 0; i < n; i++)
        for (int c = 0; c < 3; c++) {
            int v = (planes[c * n + i] + 2) >> 2;
            rgb[3 * i + c] = v < 255 ? v : 255;
        }
    return 0;
}
