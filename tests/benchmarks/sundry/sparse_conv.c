#include "../twin.h"

enum { PIXELS = 98 };

int32_t kernel(const int8_t *restrict x, size_t x_len, const uint8_t *restrict counts, size_t outputs,
               const uint16_t *restrict channel, size_t channel_len, const int8_t *restrict weight, size_t weight_len,
               const int32_t *restrict bias, size_t bias_len, int8_t *restrict y, size_t y_len) {
    for (size_t o = 0; o < outputs; o++) {
        int32_t acc[PIXELS];
        for (int p = 0; p < PIXELS; p++) acc[p] = bias[o];
        for (int n = 0; n < counts[o]; n++) {
            const int8_t *plane = x + *channel++ * PIXELS;
            int8_t w = *weight++;
            for (int p = 0; p < PIXELS; p++) acc[p] += w * plane[p];
        }
        for (int p = 0; p < PIXELS; p++) y[o * PIXELS + p] = limit((acc[p] + 128) >> 8, 0, 127);
    }
    return 0;
}
