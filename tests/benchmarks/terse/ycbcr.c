#include "../twin.h"

int32_t kernel(const uint8_t *restrict image, uint8_t *restrict out) {
    for (int i = 0; i < 1024; i++) {
        int r = image[3 * i], g = image[3 * i + 1], b = image[3 * i + 2];
        out[3 * i] = limit((4899 * r + 9617 * g + 1868 * b + 8192) >> 14, 0, 255);
        out[3 * i + 1] = limit(((-2765 * r - 5427 * g + 8192 * b + 8192) >> 14) + 128, 0, 255);
        out[3 * i + 2] = limit(((8192 * r - 6860 * g - 1332 * b + 8192) >> 14) + 128, 0, 255);
    }
    return 0;
}
