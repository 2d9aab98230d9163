/* Calls each kind of function in audio.fix. Samples are Q15 and gains Q4.12, as audio.h says. */
#include <stdio.h>
#include <stdlib.h>

#include "audio.h"

enum { COUNT = 100, GAIN = 7 << 11 /* 3.5 */ };

static void check(int32_t status) {
    if (status != FIXLIFT_OK) {
        fprintf(stderr, "fault %d\n", (int)status);
        exit(1);
    }
}

int main(void) {
    int16_t samples[COUNT], gains[COUNT], peak;
    for (int i = 0; i < COUNT; i++) {
        samples[i] = (int16_t)(i % 10 * 1000); /* a sawtooth */
        gains[i] = GAIN;
    }

    printf("one sample: %d, and one that clips: %d\n", audio_gain(1000, GAIN), audio_gain(10000, GAIN));

    /* A map may work in place. */
    check(audio_gain_map(samples, gains, samples, COUNT));
    check(audio_peak(samples, COUNT, &peak));
    printf("peak after the gain: %d\n", peak);

    /* Given no room, a function only says how much it needs. */
    size_t length;
    if (audio_smooth(samples, COUNT, NULL, 0, &length) != FIXLIFT_CAPACITY) {
        return 1;
    }
    int16_t *smoothed = malloc(length * sizeof *smoothed);
    if (!smoothed) {
        return 1;
    }
    check(audio_smooth(samples, COUNT, smoothed, length, &length));
    printf("%zu smoothed samples, starting with %d\n", length, smoothed[0]);
    free(smoothed);
    return 0;
}
