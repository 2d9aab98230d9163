#include "../twin.h"

int32_t kernel(const int8_t *restrict x, size_t x_len, int32_t pixels, int32_t channels, int8_t *restrict y,
               size_t y_len) {
    for (int c = 0; c < channels; c++) {
        int32_t total = 0;
        for (int p = 0; p < pixels; p++) total += x[p * channels + c];
        y[c] = total >= 0 ? (total + pixels / 2) / pixels : (total - pixels / 2) / pixels;
    }
    return 0;
}
