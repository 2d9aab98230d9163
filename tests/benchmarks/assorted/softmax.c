#include "../twin.h"

int32_t kernel(const int8_t *restrict logits, size_t logits_len, int32_t classes, const uint16_t *restrict exp_table,
               uint8_t *restrict probs, size_t probs_len) {
    for (size_t r = 0; r < logits_len / classes; r++) {
        const int8_t *x = logits + r * classes;
        uint8_t *y = probs + r * classes;
        int8_t peak = INT8_MIN;
        for (int c = 0; c < classes; c++)
            if (x[c] > peak) peak = x[c];
        int32_t total = 0;
        for (int c = 0; c < classes; c++) total += exp_table[peak - x[c]];
        int32_t scale = (1 << 30) / total;
        for (int c = 0; c < classes; c++) y[c] = limit((exp_table[peak - x[c]] * scale + (1 << 21)) >> 22, 0, 255);
    }
    return 0;
}
