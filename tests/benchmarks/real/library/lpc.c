// library FLAC
// package libflac-dev libFLAC.a
#include <stddef.h>
#include <stdint.h>

/* Internal, so only the static library has it. It is FLAC's choice for 16-bit audio. */
void FLAC__lpc_compute_residual_from_qlp_coefficients_16_intrin_avx2(
    const int32_t *x, uint32_t n, const int32_t *c, uint32_t order, int shift, int32_t *out);

int32_t kernel(const int32_t *x, size_t x_len, const int32_t *c, size_t order, int32_t shift, int32_t *out,
               size_t capacity, size_t *out_len) {
    size_t n = *out_len = x_len - order;
    FLAC__lpc_compute_residual_from_qlp_coefficients_16_intrin_avx2(x + order, n, c, order, shift, out);
    return 0;
}
