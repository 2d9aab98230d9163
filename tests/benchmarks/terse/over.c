#include "../twin.h"

int32_t kernel(const uint8_t *restrict top, size_t top_len, const uint8_t *restrict bottom, size_t bottom_len,
               uint8_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = top_len;
    if (capacity < top_len) return 10;
    for (size_t i = 0; i < top_len; i += 4) {
        uint8_t clear = 255 - top[i + 3];
        for (int c = 0; c < 4; c++) {
            uint16_t v = top[i + c] + (uint16_t)(bottom[i + c] * clear + 127) / 255;
            out[i + c] = v > 255 ? 255 : v;
        }
    }
    return 0;
}
