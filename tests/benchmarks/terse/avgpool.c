#include "../twin.h"

int32_t kernel(const int8_t *restrict x, size_t x_len, int32_t channels, int8_t *restrict out, size_t capacity,
               size_t *out_len) {
    *out_len = channels > 0 ? channels : 0;
    if (capacity < *out_len) return 10;
    for (long first = 0; first < channels; first += 256) {
        long n = channels - first < 256 ? channels - first : 256;
        int16_t sum[256] = {0};
        for (long p = 0; p < 49; p++)
            for (long c = 0; c < n; c++) sum[c] += x[p * channels + first + c];
        for (long c = 0; c < n; c++) out[first + c] = (int16_t)(sum[c] + (sum[c] < 0 ? -24 : 24)) / 49;
    }
    return 0;
}
