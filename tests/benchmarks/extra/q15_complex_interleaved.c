#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict y, size_t y_len,
               int16_t *restrict z, size_t z_len) {
    if (x_len < z_len || y_len < z_len) return 1;
    for (size_t i = 0; i < z_len / 2; i++) {
        int32_t a = x[2 * i], b = x[2 * i + 1], c = y[2 * i], d = y[2 * i + 1];
        z[2 * i] = saturate16((a * c - b * d + 0x4000) >> 15);
        /* This sum can reach 2^31, so the half is subtracted and a whole added back. */
        z[2 * i + 1] = saturate16(((a * d - 0x4000 + b * c) >> 15) + 1);
    }
    return 0;
}
