#include "../twin.h"

#include <stdlib.h>

int32_t kernel(const uint16_t *restrict raw, size_t raw_len, int64_t width, int64_t height,
               uint16_t *restrict green, size_t green_len) {
    for (int64_t y = 1; y < height - 1; y++) {
        for (int64_t x = 1; x < width - 1; x++) {
            int64_t at = y * width + x;
            if ((x + y) & 1) {
                green[at] = raw[at];
            } else {
                int left = raw[at - 1], right = raw[at + 1];
                int up = raw[at - width], down = raw[at + width];
                int dh = abs(left - right), dv = abs(up - down);
                green[at] = dh < dv   ? (left + right + 1) >> 1
                            : dv < dh ? (up + down + 1) >> 1
                                      : (left + right + up + down + 2) >> 2;
            }
        }
    }
    return 0;
}
