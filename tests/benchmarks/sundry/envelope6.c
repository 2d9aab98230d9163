#include "../twin.h"

enum { CHANNELS = 6 };

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t attack, int16_t release, int16_t *restrict level,
               int16_t *restrict y, size_t y_len) {
    for (size_t frame = 0; frame < x_len / CHANNELS; frame++)
        for (int ch = 0; ch < CHANNELS; ch++) {
            size_t i = frame * CHANNELS + ch;
            int target = saturate16(x[i] < 0 ? -x[i] : x[i]);
            int rate = target > level[ch] ? attack : release;
            level[ch] = saturate16(level[ch] + ((rate * (target - level[ch]) + 16384) >> 15));
            y[i] = level[ch];
        }
    return 0;
}
