#include "../twin.h"

int32_t kernel_map(const uint8_t *restrict x, uint8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int16_t y = ((int16_t)((x[i] - 128) * 21 + 8) >> 4) + 140;
        out[i] = y < 0 ? 0 : y > 255 ? 255 : y;
    }
    return 0;
}
