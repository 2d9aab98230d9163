#include "../twin.h"

static inline int expand(uint8_t code) {
    int bits = code ^ 0x55, segment = bits >> 4 & 7, step = (bits & 15) << 4;
    int size = segment == 0 ? step + 8 : (step + 0x108) << (segment - 1);
    return bits & 0x80 ? size : -size;
}

int32_t kernel(const uint8_t *restrict calls, size_t calls_len, int32_t parties, int16_t *restrict mixed, size_t n) {
    for (size_t t = 0; t < n; t++) {
        int32_t total = 0;
        for (long p = 0; p < parties; p++) total += expand(calls[p * n + t]);
        mixed[t] = saturate16(total);
    }
    return 0;
}
