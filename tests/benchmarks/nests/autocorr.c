#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int64_t *restrict r, size_t r_len) {
    for (size_t lag = 0; lag < r_len; lag++) {
        int64_t acc = 0;
        for (size_t i = lag; i < x_len; i++) acc += x[i] * x[i - lag];
        r[lag] = acc;
    }
    return 0;
}
