#include "../twin.h"

enum { FRAME = 160 };

int32_t kernel(const int16_t *restrict x, size_t x_len, int64_t *restrict energy, size_t energy_len,
               int32_t *restrict peak, size_t peak_len, int32_t *restrict crossings, size_t crossings_len) {
    for (size_t f = 0; f < energy_len; f++, x += FRAME) {
        int64_t e = 0;
        int top = 0, count = 0;
        for (int i = 1; i <= FRAME; i++) {
            int magnitude = x[i] < 0 ? -x[i] : x[i];
            e += x[i] * x[i];
            if (magnitude > top) top = magnitude;
            if ((x[i] < 0) != (x[i - 1] < 0)) count++;
        }
        energy[f] = e;
        peak[f] = top;
        crossings[f] = count;
    }
    return 0;
}
