#include "../twin.h"

int32_t kernel(const uint8_t *restrict x, size_t x_len, uint32_t *restrict counts) {
    for (size_t i = 0; i < x_len; i++) counts[x[i]]++;
    return 0;
}
