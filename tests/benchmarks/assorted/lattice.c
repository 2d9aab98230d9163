#include "../twin.h"

enum { ORDER = 8 };

static inline int16_t mul(int16_t a, int16_t b) { return saturate16((a * b + (1 << 14)) >> 15); }

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict k, int16_t *restrict state,
               int16_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (capacity < x_len) return 10;
    for (size_t i = 0; i < x_len; i++) {
        int16_t f = x[i];
        for (int m = ORDER - 1; m >= 0; m--) {
            f = saturate16(f - mul(k[m], state[m]));
            state[m + 1] = saturate16(state[m] + mul(k[m], f));
        }
        out[i] = state[0] = f;
    }
    return 0;
}
