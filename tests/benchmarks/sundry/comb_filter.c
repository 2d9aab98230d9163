#include "../twin.h"

enum { HISTORY = 1024, LIMIT = 300000000 };

static inline int32_t mul(int16_t g, int32_t v) { return ((int64_t)g * v) >> 15; }

int32_t kernel(const int32_t *restrict x, size_t x_len, int32_t period, const int16_t *restrict gain,
               int32_t *restrict y, size_t y_len) {
    for (size_t n = 0; n < y_len; n++) {
        const int32_t *t = x + HISTORY + n - period;
        int32_t echo = mul(gain[0], t[0]) + mul(gain[1], t[-1] + t[1]) + mul(gain[2], t[-2] + t[2]);
        y[n] = limit(x[HISTORY + n] - echo, -LIMIT, LIMIT);
    }
    return 0;
}
