#include "convert.h"

int32_t kernel_map(const int16_t *restrict x, int16_t *restrict out, size_t n) {
    for (size_t i = 0; i < n; i++) out[i] = to_q15(expf(from_q15(x[i])));
    return 0;
}
