#include "../twin.h"

int32_t kernel(const uint8_t *restrict code, size_t code_len, int16_t *restrict pcm, size_t pcm_len, int32_t n) {
    for (long i = 0; i < n; i++) {
        int a = code[i] ^ 0x55, seg = (a & 0x70) >> 4, t = (a & 0x0F) << 4;
        t = seg == 0 ? t + 8 : (t + 0x108) << (seg - 1);
        pcm[i] = a & 0x80 ? t : -t;
    }
    return 0;
}
