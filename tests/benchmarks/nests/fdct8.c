#include "../twin.h"

static const int16_t basis[8][8] = {
    {64, 64, 64, 64, 64, 64, 64, 64},
    {89, 75, 50, 18, -18, -50, -75, -89},
    {84, 35, -35, -84, -84, -35, 35, 84},
    {75, -18, -89, -50, 50, 89, 18, -75},
    {64, -64, -64, 64, 64, -64, -64, 64},
    {50, -89, 18, 75, -75, -18, 89, -50},
    {35, -84, 84, -35, -35, 84, -84, 35},
    {18, -50, 75, -89, 89, -75, 50, -18},
};

int32_t kernel(const int16_t *restrict res, size_t res_len, int16_t *restrict coef, size_t coef_len) {
    for (size_t b = 0; b < res_len / 64; b++, res += 64, coef += 64) {
        int16_t rows[8][8];
        for (int y = 0; y < 8; y++)
            for (int k = 0; k < 8; k++) {
                int sum = 2;
                for (int n = 0; n < 8; n++) sum += basis[k][n] * res[8 * y + n];
                rows[y][k] = sum >> 2;
            }
        for (int k = 0; k < 8; k++)
            for (int x = 0; x < 8; x++) {
                int sum = 256;
                for (int y = 0; y < 8; y++) sum += basis[k][y] * rows[y][x];
                coef[8 * k + x] = sum >> 9;
            }
    }
    return 0;
}
