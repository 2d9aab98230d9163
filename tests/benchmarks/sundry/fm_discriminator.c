#include "../twin.h"

/* Samples are never -32768, so the cross product fits 32 bits. */
int32_t kernel(const int16_t *restrict iq, size_t iq_len, int16_t gain, int16_t *restrict out, size_t capacity,
               size_t *restrict out_len) {
    size_t count = iq_len < 2 ? 0 : iq_len / 2 - 1;
    *out_len = count;
    if (capacity < count) return 10;
    for (size_t n = 0; n < count; n++) {
        int32_t cross = iq[2 * n + 3] * iq[2 * n] - iq[2 * n + 2] * iq[2 * n + 1];
        int16_t turn = saturate16((cross + 0x4000) >> 15);
        out[n] = saturate16((turn * gain + 0x800) >> 12);
    }
    return 0;
}
