#include "../twin.h"

enum { N = 320 };

int32_t kernel(const int16_t *restrict x, const int16_t *restrict window, int64_t *restrict out) {
    int16_t s[N];
    for (int n = 0; n < N; n++) s[n] = saturate16((x[n] * window[n] + 16384) >> 15);
    for (int lag = 0; lag <= 16; lag++) {
        int64_t sum = 0;
        for (int n = lag; n < N; n++) sum += s[n] * s[n - lag];
        out[lag] = sum;
    }
    return 0;
}
