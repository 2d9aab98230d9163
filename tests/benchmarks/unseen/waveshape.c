#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t n, const int16_t *restrict curve, int16_t *restrict out,
               size_t capacity, size_t *out_len) {
    *out_len = n;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) {
        int position = x[i] + 32768, index = position >> 8, t = position & 255;
        int a = curve[index], b = curve[index + 1];
        out[i] = a + (((b - a) * t + 128) >> 8);
    }
    return 0;
}
