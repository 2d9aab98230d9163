#include "../twin.h"

#include <stdlib.h>

int32_t kernel(const uint8_t *restrict a, const uint8_t *restrict b, int32_t *restrict out) {
    for (int n = 0; n < 64; n++, a += 16, b += 16) {
        int16_t d[16], t[16];
        for (int i = 0; i < 16; i++) d[i] = a[i] - b[i];
        for (int i = 0; i < 4; i++) {
            int16_t p = d[i] + d[4 + i], q = d[i] - d[4 + i], r = d[8 + i] + d[12 + i], s = d[8 + i] - d[12 + i];
            t[i] = p + r, t[4 + i] = q + s, t[8 + i] = p - r, t[12 + i] = q - s;
        }
        int sum = 0;
        for (int i = 0; i < 16; i += 4) {
            int16_t p = t[i] + t[i + 1], q = t[i] - t[i + 1], r = t[i + 2] + t[i + 3], s = t[i + 2] - t[i + 3];
            sum += abs(p + r) + abs(q + s) + abs(p - r) + abs(q - s);
        }
        out[n] = sum >> 1;
    }
    return 0;
}
