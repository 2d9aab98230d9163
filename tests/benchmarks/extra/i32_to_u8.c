#include "../twin.h"

int32_t kernel_map(const int32_t *restrict sum, uint8_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int32_t x = (((sum[i] >> 8) + 1) >> 1) + 128;
        out[i] = x < 0 ? 0 : x > 255 ? 255 : x;
    }
    return 0;
}
