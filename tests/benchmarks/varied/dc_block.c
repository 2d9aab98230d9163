#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, int32_t channels, int16_t pole, int16_t *restrict last_in,
               size_t last_in_len, int32_t *restrict last_out, size_t last_out_len, int16_t *restrict y,
               size_t y_len) {
    size_t frames = x_len / channels;
    for (size_t frame = 0; frame < frames; frame++) {
        for (int c = 0; c < channels; c++) {
            int16_t v = x[frame * channels + c];
            int32_t out = (v - last_in[c]) * 256 + (int32_t)(((int64_t)pole * last_out[c]) >> 15);
            last_in[c] = v;
            last_out[c] = out;
            y[frame * channels + c] = saturate16((out + 128) >> 8);
        }
    }
    return 0;
}
