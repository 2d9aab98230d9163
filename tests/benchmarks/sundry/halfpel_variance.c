#include "../twin.h"

enum { W = 48, H = 64 };

int32_t kernel(const uint8_t *restrict cur, size_t cur_len, int64_t cur_stride, const uint8_t *restrict ref,
               size_t ref_len, int64_t ref_stride, uint32_t *out) {
    int total = 0;
    uint32_t squares = 0;
    for (int y = 0; y < H; y++) {
        for (int x = 0; x < W; x++) {
            int above = ref[x] + ref[x + 1];
            int below = ref[ref_stride + x] + ref[ref_stride + x + 1];
            int d = cur[x] - ((above + below + 2) >> 2);
            total += d;
            squares += d * d;
        }
        cur += cur_stride;
        ref += ref_stride;
    }
    *out = squares - (uint32_t)((int64_t)total * total / (W * H));
    return 0;
}
