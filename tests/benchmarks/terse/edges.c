#include "../twin.h"

#include <stdlib.h>

static inline uint8_t sobel(const uint8_t *a, const uint8_t *b, const uint8_t *c, long l, long x, long r) {
    int16_t gx = a[r] - a[l] + 2 * (b[r] - b[l]) + c[r] - c[l];
    int16_t gy = c[l] - a[l] + 2 * (c[x] - a[x]) + c[r] - a[r];
    int16_t sum = abs(gx) + abs(gy);
    return sum > 255 ? 255 : sum;
}

int32_t kernel(const uint8_t *restrict image, size_t image_len, int32_t w, int32_t h, uint8_t *restrict out,
               size_t capacity, size_t *out_len) {
    *out_len = w > 0 && h > 0 ? (size_t)w * h : 0;
    if (capacity < *out_len) return 10;
    if (w <= 0) return 0;
    for (long y = 0; y < h; y++) {
        const uint8_t *b = image + y * w, *a = y > 0 ? b - w : b, *c = y < h - 1 ? b + w : b;
        out[y * w] = sobel(a, b, c, 0, 0, w > 1);
        for (long x = 1; x < w - 1; x++) out[y * w + x] = sobel(a, b, c, x - 1, x, x + 1);
        if (w > 1) out[y * w + w - 1] = sobel(a, b, c, w - 2, w - 1, w - 1);
    }
    return 0;
}
