#include "../twin.h"

int32_t kernel(uint8_t *restrict pixels, size_t pixels_len, int32_t width) {
    for (int x = 0; x < width; x++) {
        uint8_t alpha = pixels[3];
        for (int c = 0; c < 3; c++) pixels[c] = (pixels[c] * alpha + 127) / 255;
        pixels += 4;
    }
    return 0;
}
