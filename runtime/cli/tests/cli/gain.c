/* The twin of `gain` in examples/audio.fix at g = 3.5, from one file of raw samples to another. */
#include <stdint.h>
#include <stdio.h>

static int16_t gain(int16_t x, int16_t g) {
    int32_t product = (int32_t)x * g;
    int32_t rounded = (product + 2047 + ((product >> 12) & 1)) >> 12;
    return (int16_t)(rounded > INT16_MAX ? INT16_MAX : rounded < INT16_MIN ? INT16_MIN : rounded);
}

int main(void) {
    FILE *in = fopen("speech.raw", "rb"), *out = fopen("twin.raw", "wb");
    int16_t sample;
    if (!in || !out) return 1;
    while (fread(&sample, sizeof sample, 1, in) == 1) {
        sample = gain(sample, 7 << 11);
        fwrite(&sample, sizeof sample, 1, out);
    }
    return fclose(out) != 0;
}
