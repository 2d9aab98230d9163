#include "../twin.h"

static const int16_t HALF[12] = {-39, -102, -79, 131, 455, 380, -557, -1694, -1360, 2064, 7025, 10158};

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict out, size_t capacity, size_t *out_len) {
    size_t count = x_len < 21 ? 0 : (x_len - 21) / 3;
    for (size_t n = 0; n < count; n++) {
        int32_t acc = 0;
        for (int k = 0; k < 12; k++) acc += HALF[k] * (x[3 * n + k] + x[3 * n + 23 - k]);
        out[n] = saturate16((acc + (1 << 14)) >> 15);
    }
    *out_len = count;
    return 0;
}
