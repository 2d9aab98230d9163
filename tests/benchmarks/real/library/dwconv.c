// library XNNPACK
// package libxnnpack-dev libXNNPACK.so
// package libpthreadpool-dev libpthreadpool.so
// package libcpuinfo-dev libcpuinfo.so
#include "xnnpack_operator.h"

int32_t setup(const int8_t *x, size_t x_len, const int8_t *taps, size_t taps_len, const int32_t *bias,
              size_t bias_len, int8_t *out, size_t out_len, int32_t w, int32_t h, int32_t channels,
              int8_t x_zero, float scale, int8_t out_zero) {
    return reset() ||
           xnn_create_convolution2d_nhwc_qs8(/* padding */ 0, 0, 0, 0, /* window */ 3, 3, /* stride */ 1, 1,
                                             /* dilation */ 1, 1, /* groups */ channels, 1, 1, channels,
                                             channels, x_zero, 1, scale, taps, bias, out_zero, 1, INT8_MIN,
                                             INT8_MAX, XNN_FLAG_DEPTHWISE_CONVOLUTION, &operator) ||
           xnn_setup_convolution2d_nhwc_qs8(operator, 1, h + 2, w + 2, x, out, NULL);
}

int32_t kernel(void) { return xnn_run_operator(operator, NULL); }
