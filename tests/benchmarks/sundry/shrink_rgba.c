#include "../twin.h"

static inline uint8_t mix31(uint8_t a, uint8_t b) { return (3 * a + b + 2) >> 2; }

int32_t kernel(const uint8_t *restrict top, size_t top_len, const uint8_t *restrict bottom, size_t bottom_len,
               uint8_t *restrict dst, size_t dst_len) {
    for (size_t i = 0; i < dst_len / 12; i++, top += 16, bottom += 16, dst += 12)
        for (int c = 0; c < 4; c++) {
            uint8_t p[4];
            for (int k = 0; k < 4; k++) p[k] = mix31(top[4 * k + c], bottom[4 * k + c]);
            dst[c] = mix31(p[0], p[1]);
            dst[4 + c] = (p[1] + p[2] + 1) >> 1;
            dst[8 + c] = mix31(p[3], p[2]);
        }
    return 0;
}
