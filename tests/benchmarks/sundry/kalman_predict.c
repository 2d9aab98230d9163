#include "../twin.h"

enum { N = 6 };

/* No entry of F exceeds 1 in magnitude, so 64 bits hold the sums. */
int32_t kernel(const int32_t *restrict f, const int32_t *restrict noise, const int32_t *restrict p, size_t p_len,
               int32_t *restrict next, size_t next_len) {
    for (size_t track = 0; track < p_len / (N * N); track++, p += N * N, next += N * N) {
        int32_t fp[N][N];
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++) {
                int64_t acc = 0;
                for (int k = 0; k < N; k++) acc += (int64_t)f[i * N + k] * p[k * N + j];
                fp[i][j] = saturate32(acc >> 16);
            }
        for (int i = 0; i < N; i++) {
            for (int j = 0; j < N; j++) {
                int64_t acc = 0;
                for (int k = 0; k < N; k++) acc += (int64_t)fp[i][k] * f[j * N + k];
                next[i * N + j] = saturate32(acc >> 16);
            }
            next[i * N + i] = saturate32((int64_t)next[i * N + i] + noise[i]);
        }
    }
    return 0;
}
