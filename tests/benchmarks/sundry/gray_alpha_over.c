#include "../twin.h"

static inline uint8_t mix(uint8_t top, uint8_t under, uint8_t alpha) {
    uint16_t sum = top * alpha + under * (255 - alpha) + 127;
    return sum / 255;
}

int32_t kernel(const uint8_t *restrict overlay, size_t overlay_len, uint8_t *restrict frame, size_t frame_len,
               int32_t w, int32_t h, int32_t stride) {
    for (long y = 0; y < h; y++) {
        uint8_t *d = frame + y * stride;
        for (int x = 0; x < w; x++, overlay += 2, d += 3) {
            uint8_t gray = overlay[0], alpha = overlay[1];
            d[0] = mix(gray, d[0], alpha);
            d[1] = mix(gray, d[1], alpha);
            d[2] = mix(gray, d[2], alpha);
        }
    }
    return 0;
}
