#include "../twin.h"

enum { TONES = 8 };

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t *restrict coef, int64_t *restrict out) {
    int32_t s1[TONES] = {0}, s2[TONES] = {0};
    for (size_t t = 0; t < x_len; t++)
        for (int k = 0; k < TONES; k++) {
            int32_t s = x[t] + (int32_t)((int64_t)coef[k] * s1[k] >> 14) - s2[k];
            s2[k] = s1[k];
            s1[k] = s;
        }
    for (int k = 0; k < TONES; k++) {
        int64_t a = s1[k], b = s2[k];
        out[k] = a * a + b * b - (coef[k] * a >> 14) * b;
    }
    return 0;
}
