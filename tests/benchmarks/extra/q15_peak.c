#include "../twin.h"

int32_t kernel(const int16_t *restrict a, size_t a_len, int16_t *restrict out) {
    int16_t result = 0;
    for (size_t i = 0; i < a_len; i++) {
        int16_t size = a[i] == INT16_MIN ? INT16_MAX : a[i] < 0 ? -a[i] : a[i];
        result = size > result ? size : result;
    }
    *out = result;
    return 0;
}
