// library spandsp
// scalar
// package libspandsp-dev libspandsp.so
#define SPANDSP_EXPOSE_INTERNAL_STRUCTURES
#include <spandsp.h>

static ima_adpcm_state_t decoder;

/* With a chunk size other than zero, the data have no header. */
int32_t setup(void) { return ima_adpcm_init(&decoder, IMA_ADPCM_IMA4, 1) == NULL; }

int32_t kernel(const uint8_t *code, size_t code_len, int32_t *state, int16_t *out, size_t out_len) {
    decoder.last = state[0], decoder.step_index = state[1];
    ima_adpcm_decode(&decoder, out, code, code_len);
    state[0] = decoder.last, state[1] = decoder.step_index;
    return 0;
}
