// library spandsp
// scalar
// package libspandsp-dev libspandsp.so
#define SPANDSP_EXPOSE_INTERNAL_STRUCTURES
#include <spandsp.h>

static g711_state_t encoder;

int32_t setup(void) { return g711_init(&encoder, G711_ULAW) == NULL; }

int32_t kernel(const int16_t *x, size_t x_len, uint8_t *out, size_t capacity, size_t *out_len) {
    *out_len = g711_encode(&encoder, out, x, x_len);
    return 0;
}
