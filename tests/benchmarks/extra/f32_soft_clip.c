#include "../twin.h"

int32_t kernel_map(const float *restrict x, float *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        float y = x[i] * 1.5f;
        y = y < -1 ? -1 : y;
        y = y > 1 ? 1 : y;
        out[i] = y * (1.5f - 0.5f * y * y);
    }
    return 0;
}
