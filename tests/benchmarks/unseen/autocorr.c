#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int32_t lags, int64_t *restrict out, size_t capacity,
               size_t *out_len) {
    size_t n = *out_len = lags < 0 ? 0 : lags;
    if (n > capacity) return 1;
    for (size_t lag = 0; lag < n; lag++) {
        int64_t sum = 0;
        for (size_t i = lag; i < x_len; i++) sum += x[i] * x[i - lag];
        out[lag] = sum;
    }
    return 0;
}
