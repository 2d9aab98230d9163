// library libyuv
// package libyuv-dev libyuv.so
#include <libyuv.h>

int32_t kernel(const uint8_t *src, size_t src_len, int32_t stride, uint8_t *dst, size_t dst_len, int32_t w,
               int32_t h) {
    ScalePlane(src, stride, 2 * w, 2 * h, dst, w, w, h, kFilterBox);
    return 0;
}
