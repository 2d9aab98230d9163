#include "../twin.h"

int32_t kernel(const uint8_t *restrict x, size_t x_len, const uint8_t *restrict table, uint8_t *restrict out,
               size_t capacity, size_t *out_len) {
    size_t n = *out_len = x_len;
    if (n > capacity) return 1;
    for (size_t i = 0; i < n; i++) out[i] = table[x[i]];
    return 0;
}

#ifdef PREPARE
#include <math.h>

/* XNNPACK takes no table from its caller, so this is the one that it makes for an int8 sigmoid. */
int32_t prepare(int round, uint8_t *x, size_t x_len, uint8_t *table) {
    for (int i = INT8_MIN; i <= INT8_MAX; i++)
        table[(uint8_t)i] = limit(lrint(256 / (1 + exp(-0.05 * i))) - 128, INT8_MIN, INT8_MAX);
    return 0;
}
#endif
