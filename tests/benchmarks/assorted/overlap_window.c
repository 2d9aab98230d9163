#include "../twin.h"

int32_t kernel(const int32_t *restrict previous, size_t n, const int32_t *restrict current, size_t current_len,
               const int16_t *restrict window, size_t window_len, int32_t *restrict pcm, size_t pcm_len) {
    for (size_t i = 0; i < n; i++) {
        size_t j = 2 * n - 1 - i;
        int64_t a = previous[i], b = current[n - 1 - i];
        pcm[i] = saturate32((a * window[j] - b * window[i] + (1 << 14)) >> 15);
        pcm[j] = saturate32((a * window[i] + b * window[j] + (1 << 14)) >> 15);
    }
    return 0;
}
