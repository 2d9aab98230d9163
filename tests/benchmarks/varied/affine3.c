#include "../twin.h"

int32_t kernel(const int32_t *restrict m, const int32_t *restrict points, size_t points_len, int32_t *restrict out,
               size_t out_len) {
    for (size_t i = 0; i < points_len / 3; i++) {
        int64_t x = points[3 * i], y = points[3 * i + 1], z = points[3 * i + 2];
        for (int r = 0; r < 3; r++) {
            int64_t acc = m[4 * r] * x + m[4 * r + 1] * y + m[4 * r + 2] * z + (int64_t)m[4 * r + 3] * 65536;
            out[3 * i + r] = saturate32((acc + (1 << 15)) >> 16);
        }
    }
    return 0;
}
