#include "../twin.h"

int32_t kernel_map(const float *restrict x, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        float y = x[i] == x[i] ? x[i] * 32768 : 0;
        y = y > -32768.0f ? y : -32768.0f;
        out[i] = (int32_t)(y < 32767.0f ? y : 32767.0f);
    }
    return 0;
}
