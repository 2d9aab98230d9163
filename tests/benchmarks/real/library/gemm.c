// library XNNPACK
// package libxnnpack-dev libXNNPACK.so
// package libpthreadpool-dev libpthreadpool.so
// package libcpuinfo-dev libcpuinfo.so
#include "xnnpack_operator.h"

int32_t setup(const int8_t *x, size_t x_len, const int8_t *w, size_t w_len, const int32_t *bias,
              size_t bias_len, int8_t *out, size_t out_len, int32_t m, int32_t n, int32_t k, int8_t x_zero,
              float scale, int8_t out_zero) {
    return reset() ||
           xnn_create_fully_connected_nc_qs8(k, n, k, n, x_zero, 1, scale, w, bias, out_zero, 1, INT8_MIN,
                                             INT8_MAX, 0, &operator) ||
           xnn_setup_fully_connected_nc_qs8(operator, m, x, out, NULL);
}

int32_t kernel(void) { return xnn_run_operator(operator, NULL); }
