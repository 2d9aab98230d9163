#include "../twin.h"

int32_t kernel(const int8_t *restrict x, int8_t *restrict out) {
    for (int ch = 0; ch < 4; ch++)
        for (int r = 0; r < 16; r++)
            for (int c = 0; c < 32; c++) {
                const int8_t *p = x + (ch * 33 + 2 * r) * 65 + 2 * c;
                int8_t best = INT8_MIN;
                for (int i = 0; i < 3; i++)
                    for (int j = 0; j < 3; j++) best = p[65 * i + j] > best ? p[65 * i + j] : best;
                out[(ch * 16 + r) * 32 + c] = best;
            }
    return 0;
}
