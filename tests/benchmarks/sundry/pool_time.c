#include "../twin.h"

int32_t kernel(const int8_t *restrict x, size_t x_len, int32_t channels, int32_t window, int32_t hop,
               int8_t *restrict peak, size_t peak_len, int8_t *restrict mean, size_t mean_len) {
    int steps = ((int)x_len / channels - window) / hop + 1;
    for (int t = 0; t < steps; t++)
        for (int c = 0; c < channels; c++) {
            int8_t best = INT8_MIN;
            int total = 0;
            for (int k = 0; k < window; k++) {
                int8_t v = x[(t * hop + k) * channels + c];
                if (v > best) best = v;
                total += v;
            }
            peak[t * channels + c] = best;
            mean[t * channels + c] = (total > 0 ? total + window / 2 : total - window / 2) / window;
        }
    return 0;
}
