#include "../twin.h"

enum { ANTENNAS = 8 };

int32_t kernel(const int16_t *restrict iq, size_t iq_len, const int16_t *restrict w, int16_t *restrict out,
               size_t out_len) {
    for (size_t t = 0; t < out_len / 2; t++, iq += 2 * ANTENNAS) {
        int32_t re = 0, im = 0;
        for (int a = 0; a < ANTENNAS; a++) {
            re += iq[2 * a] * w[2 * a] + iq[2 * a + 1] * w[2 * a + 1];
            im += iq[2 * a + 1] * w[2 * a] - iq[2 * a] * w[2 * a + 1];
        }
        out[2 * t] = re >> 15;
        out[2 * t + 1] = im >> 15;
    }
    return 0;
}
