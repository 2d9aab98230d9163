// library VOLK
// package libvolk2-dev libvolk.so
#include <volk/volk.h>

int32_t kernel(const int16_t *a, size_t a_len, const int16_t *b, size_t b_len, int16_t *out, size_t out_len) {
    volk_16ic_x2_multiply_16ic((lv_16sc_t *)out, (const lv_16sc_t *)a, (const lv_16sc_t *)b, a_len / 2);
    return 0;
}
