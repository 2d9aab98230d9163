// library FFmpeg
// package libavutil-dev libavutil.so
#include <libavutil/pixelutils.h>

static av_pixelutils_sad_fn sad;

int32_t setup(void) {
    /* Blocks of 2^4 by 2^4, of which the first is aligned. */
    sad = av_pixelutils_get_sad_fn(4, 4, 1, NULL);
    return sad == NULL;
}

int32_t kernel(const uint8_t *cur, size_t cur_len, const uint8_t *ref, size_t ref_len, int32_t stride,
               int32_t *cost) {
    for (int i = 0; i < 64; i++) cost[i] = sad(cur, stride, ref + i / 8 * stride + i % 8, stride);
    return 0;
}
