#include "../twin.h"

enum { TAPS = 3 };

static inline int32_t dot(const int8_t *a, const int8_t *b, int n) {
    int32_t sum = 0;
    for (int i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

int32_t kernel(const int8_t *restrict x, size_t x_len, const int8_t *restrict weights, size_t weights_len,
               const int32_t *restrict bias, size_t bias_len, const int32_t *restrict scale, size_t scale_len,
               int32_t steps, int32_t inputs, int32_t outputs, int32_t dilation, int8_t *restrict y, size_t y_len) {
    for (int t = 0; t < steps; t++)
        for (int o = 0; o < outputs; o++) {
            int32_t acc = bias[o];
            for (int k = 0; k < TAPS; k++)
                acc += dot(x + (t + k * dilation) * inputs, weights + (o * TAPS + k) * inputs, inputs);
            y[t * outputs + o] = limit(((int64_t)acc * scale[o] + (1 << 30)) >> 31, 0, 127);
        }
    return 0;
}
