#include "../twin.h"

int32_t kernel(const uint8_t *restrict image, size_t n, uint8_t *restrict out, size_t capacity, size_t *out_len) {
    if (n == 0) return 1;
    *out_len = n;
    if (capacity < n) return 10;
    uint32_t counts[256] = {0};
    uint8_t table[256];
    for (size_t i = 0; i < n; i++) counts[image[i]]++;
    uint64_t total = 0;
    for (int v = 0; v < 256; v++) {
        total += counts[v];
        table[v] = (255 * total + n / 2) / n;
    }
    for (size_t i = 0; i < n; i++) out[i] = table[image[i]];
    return 0;
}
