#include "../twin.h"

int32_t kernel(const int16_t *restrict x, size_t x_len, const int16_t (*restrict c)[5],
               int16_t (*restrict past)[2], int16_t *restrict out, size_t capacity, size_t *out_len) {
    *out_len = x_len;
    if (x_len > capacity) return 1;
    for (size_t i = 0; i < x_len; i++) {
        int16_t v = x[i];
        for (int k = 0; k < 3; k++) {
            int32_t forward = c[k][0] * v + c[k][1] * past[k][0] + c[k][2] * past[k][1];
            int16_t y = saturate16((forward - c[k][3] * past[k + 1][0] - c[k][4] * past[k + 1][1] + 8192) >> 14);
            past[k][1] = past[k][0];
            past[k][0] = v;
            v = y;
        }
        past[3][1] = past[3][0];
        out[i] = past[3][0] = v;
    }
    return 0;
}
