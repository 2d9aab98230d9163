#include "../twin.h"

int32_t kernel(const int16_t *restrict m, size_t m_len, const int16_t *restrict v, int16_t *restrict out,
               size_t capacity, size_t *out_len) {
    size_t rows = *out_len = m_len / 64;
    if (rows > capacity) return 1;
    for (size_t row = 0; row < rows; row++) {
        int64_t sum = 0x4000;
        for (int k = 0; k < 64; k++) sum += m[row * 64 + k] * v[k];
        out[row] = saturate16(sum >> 15);
    }
    return 0;
}
