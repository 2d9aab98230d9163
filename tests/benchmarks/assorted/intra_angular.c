#include "../twin.h"

int32_t kernel(const uint16_t *restrict edge, size_t edge_len, const int8_t *restrict angles, size_t angles_len,
               uint16_t *restrict pred, size_t pred_len) {
    for (size_t m = 0; m < angles_len; m++) {
        int pos = 0;
        for (int y = 0; y < 8; y++) {
            pos += angles[m];
            int whole = pos >> 5, frac = pos & 31;
            for (int x = 0; x < 8; x++)
                pred[x] = ((32 - frac) * edge[whole + x] + frac * edge[whole + x + 1] + 16) >> 5;
            pred += 8;
        }
    }
    return 0;
}
