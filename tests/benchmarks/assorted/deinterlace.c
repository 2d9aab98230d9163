#include "../twin.h"

#include <stdlib.h>

int32_t kernel(const uint8_t *restrict above, size_t above_len, const uint8_t *restrict below, size_t below_len,
               const uint8_t *restrict before, size_t before_len, const uint8_t *restrict after, size_t after_len,
               uint8_t *restrict dst, size_t dst_len) {
    for (size_t x = 1; x + 1 < dst_len; x++) {
        int best = abs(above[x] - below[x]);
        int guess = (above[x] + below[x] + 1) >> 1;
        int falling = abs(above[x - 1] - below[x + 1]);
        if (falling < best) {
            best = falling;
            guess = (above[x - 1] + below[x + 1] + 1) >> 1;
        }
        int rising = abs(above[x + 1] - below[x - 1]);
        if (rising < best) guess = (above[x + 1] + below[x - 1] + 1) >> 1;
        int still = (before[x] + after[x]) >> 1;
        int motion = abs(before[x] - after[x]) >> 1;
        dst[x] = limit(guess, still - motion, still + motion);
    }
    return 0;
}
