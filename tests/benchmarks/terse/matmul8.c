#include "../twin.h"

int32_t kernel(const int8_t *restrict a, const int8_t *restrict b, const int32_t *restrict bias,
               const uint16_t *restrict scale, int8_t *restrict out) {
    for (int i = 0; i < 16; i++) {
        int32_t sum[48];
        for (int j = 0; j < 48; j++) sum[j] = bias[j];
        for (int k = 0; k < 64; k++)
            for (int j = 0; j < 48; j++) sum[j] += a[64 * i + k] * b[48 * k + j];
        for (int j = 0; j < 48; j++) {
            uint32_t positive = sum[j] > 0 ? sum[j] : 0, v = ((uint64_t)positive * scale[j] + 32768) >> 16;
            out[48 * i + j] = v > 127 ? 127 : v;
        }
    }
    return 0;
}
