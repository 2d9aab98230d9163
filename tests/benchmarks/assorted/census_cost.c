#include "../twin.h"

static inline uint32_t count_ones(uint32_t word) {
    uint32_t v = word - ((word >> 1) & 0x55555555);
    v = (v & 0x33333333) + ((v >> 2) & 0x33333333);
    v = (v + (v >> 4)) & 0x0F0F0F0F;
    return (v * 0x01010101) >> 24;
}

int32_t kernel(const uint32_t *restrict left, size_t left_len, const uint32_t *restrict right, size_t right_len,
               int64_t disparities, uint8_t *restrict cost, size_t cost_len) {
    for (size_t x = 0; x < left_len; x++)
        for (int64_t d = 0; d < disparities; d++)
            cost[x * disparities + d] = count_ones(left[x] ^ right[x + disparities - 1 - d]);
    return 0;
}
