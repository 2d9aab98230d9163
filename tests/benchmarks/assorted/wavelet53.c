#include "../twin.h"

int32_t kernel(const int16_t *restrict src, size_t src_len, int32_t width, int32_t height, int16_t *restrict dst,
               size_t dst_len) {
    int half = width / 2;
    for (int y = 0; y < height; y++) {
        const int16_t *s = src + y * width;
        int16_t *low = dst + y * width, *high = low + half;
        for (int i = 0; i < half - 1; i++) high[i] = s[2 * i + 1] - ((s[2 * i] + s[2 * i + 2]) >> 1);
        high[half - 1] = s[width - 1] - s[width - 2];
        low[0] = s[0] + ((high[0] + 1) >> 1);
        for (int i = 1; i < half; i++) low[i] = s[2 * i] + ((high[i - 1] + high[i] + 2) >> 2);
    }
    return 0;
}
