#include "../twin.h"

/* 32 bits hold the sums of a layer with fewer than 500 inputs and units. */
static inline int32_t dot(const int8_t *w, const int16_t *v, size_t n) {
    int32_t acc = 0;
    for (size_t k = 0; k < n; k++) acc += w[k] * v[k];
    return acc;
}

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict state, size_t state_len,
               const int8_t *restrict w_in, size_t w_in_len, const int8_t *restrict w_rec, size_t w_rec_len,
               const int16_t *restrict bias, size_t bias_len, int16_t *restrict out, size_t capacity,
               size_t *out_len) {
    for (size_t j = 0; j < state_len; j++) {
        int32_t acc = bias[j] * 128 + dot(w_in + j * x_len, x, x_len) + dot(w_rec + j * state_len, state, state_len);
        out[j] = limit((acc + 64) >> 7, -4096, 4096);
    }
    *out_len = state_len;
    return 0;
}
