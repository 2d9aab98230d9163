#include "../twin.h"

enum { N = 16 };

int32_t kernel(const uint8_t *restrict top, size_t top_len, const uint8_t *restrict left, size_t left_len,
               uint8_t *restrict dst, size_t dst_len, int32_t stride) {
    for (size_t b = 0; b < left_len / (N + 1); b++) {
        int top_right = top[N], bottom_left = left[N];
        for (int y = 0; y < N; y++)
            for (int x = 0; x < N; x++) {
                int across = (N - 1 - x) * left[y] + (x + 1) * top_right;
                int down = (N - 1 - y) * top[x] + (y + 1) * bottom_left;
                dst[y * stride + x] = (across + down + N) >> 5;
            }
        top += N;
        left += N + 1;
        dst += N;
    }
    return 0;
}
