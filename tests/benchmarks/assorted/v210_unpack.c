#include "../twin.h"

static inline uint16_t field(uint32_t word, int n) { return (word >> (10 * n)) & 0x3FF; }

int32_t kernel(const uint32_t *restrict src, size_t src_len, int32_t width, uint16_t *restrict y, size_t y_len,
               uint16_t *restrict u, size_t u_len, uint16_t *restrict v, size_t v_len) {
    for (int group = 0; group < width / 6; group++) {
        uint32_t w0 = src[0], w1 = src[1], w2 = src[2], w3 = src[3];
        u[0] = field(w0, 0);
        y[0] = field(w0, 1);
        v[0] = field(w0, 2);
        y[1] = field(w1, 0);
        u[1] = field(w1, 1);
        y[2] = field(w1, 2);
        v[1] = field(w2, 0);
        y[3] = field(w2, 1);
        u[2] = field(w2, 2);
        y[4] = field(w3, 0);
        v[2] = field(w3, 1);
        y[5] = field(w3, 2);
        src += 4;
        y += 6;
        u += 3;
        v += 3;
    }
    return 0;
}
