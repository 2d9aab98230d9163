#include "../twin.h"

int32_t kernel(const uint8_t *restrict packed, size_t packed_len, uint16_t black, uint16_t *restrict pixels,
               size_t pixels_len) {
    for (size_t g = 0; g < packed_len / 5; g++) {
        uint8_t low = packed[5 * g + 4];
        for (int k = 0; k < 4; k++) {
            uint16_t value = packed[5 * g + k] << 2 | ((low >> 2 * k) & 3);
            pixels[4 * g + k] = value > black ? value - black : 0;
        }
    }
    return 0;
}
