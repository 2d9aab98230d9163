#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict level, size_t level_len,
               int16_t *restrict out, size_t out_len, int32_t frames, int32_t channels, int16_t attack,
               int16_t release) {
    for (long t = 0; t < frames; t++)
        for (long c = 0; c < channels; c++) {
            int32_t v = x[t * channels + c];
            int16_t target = saturate16(v < 0 ? -v : v);
            int16_t rate = target > level[c] ? attack : release;
            level[c] = saturate16(level[c] + ((rate * (target - level[c]) + (1 << 14)) >> 15));
            out[t * channels + c] = level[c];
        }
    return 0;
}
