// library XNNPACK
// package libxnnpack-dev libXNNPACK.so
// package libpthreadpool-dev libpthreadpool.so
// package libcpuinfo-dev libcpuinfo.so
#include "xnnpack_operator.h"

/* The twin's `prepare` puts this same sigmoid in `table`. */
int32_t setup(const uint8_t *x, size_t x_len, const uint8_t *table, uint8_t *out, size_t capacity,
              size_t *out_len) {
    return reset() ||
           xnn_create_sigmoid_nc_qs8(1, 1, 1, 0, 0.05f, -128, 1.0f / 256, INT8_MIN, INT8_MAX, 0, &operator) ||
           xnn_setup_sigmoid_nc_qs8(operator, x_len, (const int8_t *)x, (int8_t *)out, NULL);
}

int32_t kernel(const uint8_t *x, size_t x_len, const uint8_t *table, uint8_t *out, size_t capacity,
               size_t *out_len) {
    *out_len = x_len;
    return xnn_run_operator(operator, NULL);
}
