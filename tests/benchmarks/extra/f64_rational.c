#include "../twin.h"

int32_t kernel_map(const double *restrict x, double *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = x[i] * (27.0 + x[i] * x[i]) / (27.0 + 9.0 * x[i] * x[i]);
    return 0;
}
