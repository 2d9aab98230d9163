#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, int64_t width, int64_t height, uint32_t *restrict table,
               size_t table_len) {
    int64_t stride = width + 1;
    for (int64_t x = 0; x < stride; x++) table[x] = 0;
    for (int64_t y = 0; y < height; y++) {
        uint32_t run = 0;
        table[(y + 1) * stride] = 0;
        for (int64_t x = 0; x < width; x++) {
            run += src[y * width + x];
            table[(y + 1) * stride + x + 1] = table[y * stride + x + 1] + run;
        }
    }
    return 0;
}
