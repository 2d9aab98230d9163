#include "../twin.h"

#include <stdlib.h>

int32_t kernel(const int16_t *restrict coef, size_t coef_len, const uint16_t *restrict scale,
               const uint16_t *restrict bias, int16_t *restrict level, size_t level_len,
               uint8_t *restrict nonzero, size_t nonzero_len) {
    for (size_t b = 0; b < nonzero_len; b++) {
        int count = 0;
        for (int k = 0; k < 64; k++) {
            int c = coef[b * 64 + k];
            int q = ((abs(c) + bias[k]) * scale[k]) >> 16;
            level[b * 64 + k] = c < 0 ? -q : q;
            if (q != 0) count++;
        }
        nonzero[b] = count;
    }
    return 0;
}
