#include "../twin.h"

#include <stdlib.h>

enum { N = 16 };

static inline uint8_t nearest(uint8_t left, uint8_t top, uint8_t corner) {
    int base = left + top - corner;
    int dl = abs(base - left), dt = abs(base - top), dc = abs(base - corner);
    if (dl <= dt && dl <= dc) return left;
    return dt <= dc ? top : corner;
}

int32_t kernel(const uint8_t *restrict top, size_t top_len, const uint8_t *restrict left, size_t left_len,
               const uint8_t *restrict corner, size_t corner_len, uint8_t *restrict dst, size_t dst_len,
               int64_t stride) {
    for (size_t b = 0; b < corner_len; b++)
        for (int y = 0; y < N; y++)
            for (int x = 0; x < N; x++)
                dst[y * stride + b * N + x] = nearest(left[b * N + y], top[b * N + x], corner[b]);
    return 0;
}
