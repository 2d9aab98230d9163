#include "../twin.h"

static inline int16_t multiply(int16_t a, int16_t b) { return saturate16((a * b + (1 << 14)) >> 15); }

int32_t kernel(const int16_t *restrict far, size_t far_len, const int16_t *restrict near, size_t near_len, int16_t mu,
               int16_t *restrict weights, size_t taps, int16_t *restrict error, size_t error_len) {
    for (size_t n = 0; n < near_len; n++) {
        int64_t acc = 0;
        for (size_t k = 0; k < taps; k++) acc += weights[k] * far[n + k];
        int16_t echo = saturate16((int32_t)((acc + (1 << 14)) >> 15));
        int16_t e = saturate16(near[n] - echo);
        error[n] = e;
        int16_t step = multiply(mu, e);
        for (size_t k = 0; k < taps; k++) weights[k] = saturate16(weights[k] + multiply(step, far[n + k]));
    }
    return 0;
}
