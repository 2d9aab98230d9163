#include "../twin.h"

static inline int32_t requantise(int32_t acc, int32_t multiplier, int shift) {
    int total = 31 + shift;
    return ((int64_t)acc * multiplier + ((int64_t)1 << (total - 1))) >> total;
}

int32_t kernel(const int8_t *restrict input, size_t input_len, int32_t size, int32_t in_zero,
               const int8_t *restrict weights, size_t weights_len, const int32_t *restrict bias,
               const int32_t *restrict multiplier, const int32_t *restrict shift, int32_t out_zero,
               int8_t *restrict output, size_t output_len) {
    int out_size = (size - 3) / 2 + 1;
    for (int oy = 0; oy < out_size; oy++)
        for (int ox = 0; ox < out_size; ox++)
            for (int oc = 0; oc < 8; oc++) {
                int32_t acc = bias[oc];
                for (int ky = 0; ky < 3; ky++)
                    for (int kx = 0; kx < 3; kx++)
                        for (int ic = 0; ic < 3; ic++) {
                            int v = input[((2 * oy + ky) * size + 2 * ox + kx) * 3 + ic] - in_zero;
                            acc += v * weights[((oc * 3 + ky) * 3 + kx) * 3 + ic];
                        }
                int32_t q = requantise(acc, multiplier[oc], shift[oc]) + out_zero;
                output[(oy * out_size + ox) * 8 + oc] = limit(q, -128, 127);
            }
    return 0;
}
