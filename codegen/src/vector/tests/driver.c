/* Runs each kernel of calls.inc, and writes its output and the last two words of its frame to "results". */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define RUN(kernel, ...) do { void kernel(uint64_t *); run(kernel, __VA_ARGS__); } while (0)

static FILE *results;

/* The file holds three inputs of `bytes` each. A step that stops is skipped, and its output stays 0. */
static void run(void (*kernel)(uint64_t *), const char *name, size_t bytes, size_t iterations, size_t step,
                size_t output_bytes) {
    char *input = malloc(3 * bytes), *output = calloc(1, output_bytes);
    FILE *file = fopen(name, "rb");
    if (!file || fread(input, bytes, 3, file) != 3) exit(1);
    uint64_t x = (uintptr_t)input;
    uint64_t frame[] = {0, iterations, x, x + bytes, x + 2 * bytes, (uintptr_t)output, FIRST_WORD, 0};
    for (; frame[0] < iterations; frame[0] += step) {
        frame[1] = iterations;
        kernel(frame);
    }
    fwrite(output, 1, output_bytes, results);
    fwrite(frame + 6, 8, 2, results);
    fclose(file);
    free(input);
    free(output);
}

int main(void) {
    results = fopen("results", "wb");
#include "calls.inc"
    return fclose(results);
}
