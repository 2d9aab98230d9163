// library libjpeg-turbo
// package libjpeg62-turbo-dev libjpeg.a
#include <stddef.h>
#include <stdint.h>

/* Internal, so only the static library has it. */
void jsimd_idct_islow_avx2(const int16_t *quant, const int16_t *block, uint8_t **rows, unsigned column);

int32_t kernel(const int16_t *coef, size_t coef_len, const int16_t *quant, uint8_t *out, size_t out_len,
               int32_t stride) {
    uint8_t *rows[8];
    for (long r = 0; r < 8; r++) rows[r] = out + r * stride;
    for (size_t b = 0; b < coef_len / 64; b++) jsimd_idct_islow_avx2(quant, coef + 64 * b, rows, 8 * b);
    return 0;
}
