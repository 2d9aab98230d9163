#include "../twin.h"

static inline uint64_t distance_squared(int32_t a, int32_t b) {
    uint32_t distance = a > b ? (uint32_t)a - b : (uint32_t)b - a;
    return (uint64_t)distance * distance;
}

/* Radii are not negative, so their sum fits 32 bits. Subtracting keeps the comparison in 64. */
int32_t kernel_map(const int32_t *restrict x1, const int32_t *restrict y1, const int32_t *restrict r1,
                   const int32_t *restrict x2, const int32_t *restrict y2, const int32_t *restrict r2,
                   _Bool *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        uint64_t dx = distance_squared(x1[i], x2[i]), dy = distance_squared(y1[i], y2[i]);
        uint32_t reach = (uint32_t)r1[i] + r2[i];
        uint64_t limit = (uint64_t)reach * reach;
        out[i] = (dx <= limit) & (dy <= limit - dx);
    }
    return 0;
}
