#include "../twin.h"

static inline uint32_t zigzag(int32_t r) { return ((uint32_t)r << 1) ^ (uint32_t)(r >> 31); }

int32_t kernel(const int32_t *restrict residual, size_t residual_len, int32_t size, uint8_t *restrict parameter,
               size_t parameter_len, uint32_t *restrict out) {
    uint32_t total = 0;
    for (size_t p = 0; p < parameter_len; p++) {
        uint32_t best = UINT32_MAX;
        for (int k = 0; k < 15; k++) {
            uint32_t bits = size * (k + 1);
            for (int i = 0; i < size; i++) bits += zigzag(residual[p * size + i]) >> k;
            if (bits < best) {
                best = bits;
                parameter[p] = k;
            }
        }
        total += best;
    }
    *out = total;
    return 0;
}
