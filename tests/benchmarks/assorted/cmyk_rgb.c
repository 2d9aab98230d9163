#include "../twin.h"

static inline uint8_t ink(uint8_t colour, uint8_t black) { return ((255 - colour) * (255 - black) + 127) / 255; }

int32_t kernel(const uint8_t *restrict cmyk, size_t cmyk_len, uint8_t *restrict rgb, size_t rgb_len) {
    for (size_t i = 0; i < cmyk_len / 4; i++) {
        uint8_t k = cmyk[4 * i + 3];
        rgb[3 * i] = ink(cmyk[4 * i], k);
        rgb[3 * i + 1] = ink(cmyk[4 * i + 1], k);
        rgb[3 * i + 2] = ink(cmyk[4 * i + 2], k);
    }
    return 0;
}
