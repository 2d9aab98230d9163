#include "../twin.h"

static const int16_t STEP[89] = {
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88,
    97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658,
    724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660,
    4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818,
    18500, 20350, 22385, 24623, 27086, 29794, 32767};
static const int MOVE[8] = {-1, -1, -1, -1, 2, 4, 6, 8};

static inline int next_sample(int last, int step, int nibble) {
    int difference = step >> 3;
    if (nibble & 1) difference += step >> 2;
    if (nibble & 2) difference += step >> 1;
    if (nibble & 4) difference += step;
    return limit(nibble & 8 ? last - difference : last + difference, INT16_MIN, INT16_MAX);
}

int32_t kernel(const uint8_t *restrict code, size_t code_len, int32_t *restrict state, int16_t *restrict out,
               size_t out_len) {
    int last = state[0], index = state[1];
    for (long i = 0; i < 2 * (long)code_len; i++) {
        int nibble = (code[i / 2] >> (4 * (i & 1))) & 15;
        out[i] = last = next_sample(last, STEP[index], nibble);
        index = limit(index + MOVE[nibble & 7], 0, 88);
    }
    state[0] = last, state[1] = index;
    return 0;
}

#ifdef PREPARE
#include <math.h>
#include <stdlib.h>

/* The timed round encodes two tones and some noise, since branches depend on the data. */
int32_t prepare(int round, uint8_t *code, size_t code_len) {
    if (round != 0) return 0;
    unsigned seed = 1;
    int last = 0, index = 0;
    for (size_t i = 0; i < 2 * code_len; i++) {
        int error = 9000 * sin(i * 0.05) + 5000 * sin(i * 0.31) + rand_r(&seed) % 2048 - 1024 - last;
        int nibble = (error < 0 ? 8 : 0) | limit(4 * abs(error) / STEP[index], 0, 7);
        code[i / 2] = i & 1 ? code[i / 2] | nibble << 4 : nibble;
        last = next_sample(last, STEP[index], nibble);
        index = limit(index + MOVE[nibble & 7], 0, 88);
    }
    return 0;
}
#endif
