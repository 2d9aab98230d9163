// library libyuv
// package libyuv-dev libyuv.so
#include <libyuv.h>

int32_t kernel(const uint8_t *y, size_t y_len, const uint8_t *u, size_t u_len, const uint8_t *v, size_t v_len,
               uint8_t *out, size_t out_len, int32_t w, int32_t h) {
    return I420ToARGB(y, w, u, w / 2, v, w / 2, out, 4 * w, w, h);
}
