#include "../twin.h"

static inline uint32_t ten_bits(int x) { return limit((x + 2048) >> 12, 0, 1023); }

static inline uint32_t pixel(int y, int u, int v) {
    int l = (y - 64) * 4783, cb = u - 512, cr = v - 512;
    uint32_t r = ten_bits(l + 6896 * cr);
    uint32_t g = ten_bits(l - 770 * cb - 2672 * cr);
    uint32_t b = ten_bits(l + 8799 * cb);
    return 0xC0000000u | r << 20 | g << 10 | b;
}

int32_t kernel(const uint16_t *restrict y, size_t y_len, const uint16_t *restrict u, size_t u_len,
               const uint16_t *restrict v, size_t v_len, uint32_t *restrict out, size_t capacity, size_t *out_len) {
    for (size_t i = 0; i < y_len; i++) out[i] = pixel(y[i], u[i / 2], v[i / 2]);
    *out_len = y_len;
    return 0;
}
