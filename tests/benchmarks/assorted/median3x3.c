#include "../twin.h"

static inline uint8_t min2(uint8_t a, uint8_t b) { return a < b ? a : b; }
static inline uint8_t max2(uint8_t a, uint8_t b) { return a > b ? a : b; }
static inline uint8_t min3(uint8_t a, uint8_t b, uint8_t c) { return min2(min2(a, b), c); }
static inline uint8_t max3(uint8_t a, uint8_t b, uint8_t c) { return max2(max2(a, b), c); }
static inline uint8_t median3(uint8_t a, uint8_t b, uint8_t c) { return max2(min2(a, b), min2(max2(a, b), c)); }

typedef struct { uint8_t lo, mid, hi; } Sorted;

static inline Sorted sort3(uint8_t a, uint8_t b, uint8_t c) {
    return (Sorted){min3(a, b, c), median3(a, b, c), max3(a, b, c)};
}

int32_t kernel(const uint8_t *restrict src, size_t src_len, int64_t width, int64_t height, uint8_t *restrict dst,
               size_t dst_len) {
    for (int64_t y = 1; y < height - 1; y++)
        for (int64_t x = 1; x < width - 1; x++) {
            int64_t p = y * width + x;
            Sorted a = sort3(src[p - width - 1], src[p - width], src[p - width + 1]);
            Sorted b = sort3(src[p - 1], src[p], src[p + 1]);
            Sorted c = sort3(src[p + width - 1], src[p + width], src[p + width + 1]);
            dst[p] = median3(max3(a.lo, b.lo, c.lo), median3(a.mid, b.mid, c.mid), min3(a.hi, b.hi, c.hi));
        }
    return 0;
}
