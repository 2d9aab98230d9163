#include "../twin.h"

int32_t kernel_map(const int64_t *restrict price, int64_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int64_t product;
        if (__builtin_mul_overflow(price[i], 875, &product)) return 1;
        uint64_t magnitude = product < 0 ? -(uint64_t)product : (uint64_t)product;
        int64_t cents = magnitude / 1000;
        cents += magnitude % 1000 + (cents & 1) > 500;
        out[i] = product < 0 ? -cents : cents;
    }
    return 0;
}
