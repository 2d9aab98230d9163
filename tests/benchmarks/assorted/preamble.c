#include "../twin.h"

int32_t kernel(const int16_t *restrict rx, size_t rx_len, const int16_t *restrict pilot, size_t pilot_len,
               uint32_t *restrict out, size_t capacity, size_t *out_len) {
    size_t lags = (rx_len - pilot_len) / 2 + 1;
    *out_len = lags;
    if (capacity < lags) return 10;
    for (size_t lag = 0; lag < lags; lag++) {
        const int16_t *x = rx + 2 * lag;
        int32_t re = 0, im = 0;
        for (size_t k = 0; k < pilot_len / 2; k++) {
            re += x[2 * k] * pilot[2 * k] + x[2 * k + 1] * pilot[2 * k + 1];
            im += x[2 * k + 1] * pilot[2 * k] - x[2 * k] * pilot[2 * k + 1];
        }
        int r = saturate16(re >> 15), i = saturate16(im >> 15);
        out[lag] = (uint32_t)(r * r) + (uint32_t)(i * i);
    }
    return 0;
}
