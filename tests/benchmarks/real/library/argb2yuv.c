// library libyuv
// package libyuv-dev libyuv.so
#include <libyuv.h>

int32_t kernel(const uint8_t *argb, size_t argb_len, uint8_t *y, size_t y_len, uint8_t *u, size_t u_len,
               uint8_t *v, size_t v_len, int32_t w, int32_t h) {
    return ARGBToI420(argb, 4 * w, y, w, u, w / 2, v, w / 2, w, h);
}
