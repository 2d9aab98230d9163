#include "../twin.h"

static const float COEFFICIENTS[8] = {0.000198f, 0.00139f, 0.00833f, 0.0417f, 0.167f, 0.5f, 1.0f, 1.0f};

int32_t kernel_map(const float *restrict x, float *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        float p = COEFFICIENTS[0];
        for (int k = 1; k < 8; k++) p = p * x[i] + COEFFICIENTS[k];
        out[i] = p;
    }
    return 0;
}
