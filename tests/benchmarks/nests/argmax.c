#include "../twin.h"

int32_t kernel(const int16_t *restrict logits, size_t logits_len, int32_t classes, int32_t *restrict out,
               size_t capacity, size_t *out_len) {
    size_t rows = *out_len = logits_len / classes;
    if (rows > capacity) return 1;
    for (size_t row = 0; row < rows; row++, logits += classes) {
        int best = logits[0], index = 0;
        for (int c = 1; c < classes; c++)
            if (logits[c] > best) best = logits[c], index = c;
        out[row] = index;
    }
    return 0;
}
