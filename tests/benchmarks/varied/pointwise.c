#include "../twin.h"

static inline int32_t requantise(int32_t acc, int32_t multiplier, int shift) {
    int total = 31 + shift;
    return ((int64_t)acc * multiplier + ((int64_t)1 << (total - 1))) >> total;
}

int32_t kernel(const int8_t *restrict x, size_t x_len, const int8_t *restrict weights, size_t weights_len,
               const int32_t *restrict bias, size_t bias_len, const int32_t *restrict multiplier,
               size_t multiplier_len, const int32_t *restrict shift, size_t shift_len, int32_t pixels,
               int32_t inputs, int32_t outputs, int32_t in_zero, int32_t out_zero, int8_t *restrict y, size_t y_len) {
    for (int p = 0; p < pixels; p++) {
        for (int o = 0; o < outputs; o++) {
            int32_t acc = bias[o];
            for (int i = 0; i < inputs; i++) acc += (x[p * inputs + i] - in_zero) * weights[o * inputs + i];
            y[p * outputs + o] = limit(requantise(acc, multiplier[o], shift[o]) + out_zero, out_zero, 127);
        }
    }
    return 0;
}
