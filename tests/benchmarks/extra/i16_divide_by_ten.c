#include "../twin.h"

int32_t kernel_map(const int16_t *restrict x, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = x[i] / 10;
    return 0;
}
