#include "../twin.h"

typedef struct { int re, im; } pair;

static const int16_t cosine[10] = {16384, 15137, 11585, 6270, 0, -6270, -11585, -15137, -16384, -15137};
static const int16_t sine[10] = {0, 6270, 11585, 15137, 16384, 15137, 11585, 6270, 0, -6270};

static inline pair load(const int16_t *x, int i) { return (pair){x[2 * i], x[2 * i + 1]}; }

static inline void dft4(pair *z, pair a, pair b, pair c, pair d) {
    pair s = {a.re + c.re, a.im + c.im}, t = {b.re + d.re, b.im + d.im};
    pair u = {a.re - c.re, a.im - c.im}, v = {b.re - d.re, b.im - d.im};
    z[0] = (pair){s.re + t.re, s.im + t.im}, z[1] = (pair){u.re + v.im, u.im - v.re};
    z[2] = (pair){s.re - t.re, s.im - t.im}, z[3] = (pair){u.re - v.im, u.im + v.re};
}

int32_t kernel(const int16_t *restrict x, size_t x_len, int16_t *restrict y, size_t y_len) {
    for (size_t b = 0; b < x_len / 32; b++, x += 32, y += 32) {
        pair mid[4][4], z[4];
        for (int n = 0; n < 4; n++) {
            dft4(z, load(x, n), load(x, n + 4), load(x, n + 8), load(x, n + 12));
            for (int k = 0; k < 4; k++) {
                int re = z[k].re >> 2, im = z[k].im >> 2, c = cosine[n * k], s = sine[n * k];
                mid[k][n] = (pair){(re * c + im * s) >> 14, (im * c - re * s) >> 14};
            }
        }
        for (int k = 0; k < 4; k++) {
            dft4(z, mid[k][0], mid[k][1], mid[k][2], mid[k][3]);
            for (int j = 0; j < 4; j++) y[2 * (4 * j + k)] = z[j].re >> 2, y[2 * (4 * j + k) + 1] = z[j].im >> 2;
        }
    }
    return 0;
}
