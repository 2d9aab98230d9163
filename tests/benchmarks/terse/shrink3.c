#include "../twin.h"

int32_t kernel(const uint8_t *restrict src, size_t src_len, int32_t w, int32_t h, uint8_t *restrict out,
               size_t capacity, size_t *out_len) {
    long n = w / 3, rows = h / 3;
    *out_len = n * rows > 0 ? n * rows : 0;
    if (capacity < *out_len) return 10;
    for (long y = 0; y < rows; y++) {
        const uint8_t *a = src + 3 * y * w, *b = a + w, *c = b + w;
        for (long x = 0; x < n; x++) {
            uint16_t sum = 4;
            for (long k = 3 * x; k < 3 * x + 3; k++) sum += a[k] + b[k] + c[k];
            out[y * n + x] = sum / 9;
        }
    }
    return 0;
}
