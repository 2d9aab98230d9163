#include "../twin.h"

static inline int32_t dot(const int16_t *a, const int16_t *b, int n) {
    int32_t sum = 0;
    for (int i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

int32_t kernel(const int16_t *restrict x, size_t x_len, int32_t frame, int32_t min_lag, int32_t max_lag,
               int32_t *out) {
    int best_lag = min_lag;
    int64_t best_num = 0, best_den = 1;
    for (int lag = min_lag; lag <= max_lag; lag++) {
        const int16_t *past = x + max_lag - lag;
        int32_t corr = dot(x + max_lag, past, frame) >> 10;
        int32_t energy = (dot(past, past, frame) >> 10) + 1;
        int64_t num = (int64_t)corr * corr;
        if (corr > 0 && num * best_den > best_num * energy) {
            best_lag = lag;
            best_num = num;
            best_den = energy;
        }
    }
    *out = best_lag;
    return 0;
}
