#include "../twin.h"

int32_t kernel_map(const int16_t *restrict a, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = a[i] * 22937 / 32768;
    return 0;
}
