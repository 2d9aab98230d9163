/*
 * Runs trials from one file and writes what they leave to another:
 *
 *     driver TRIALS RESULTS [IMAGE ENTRY_OFFSET]
 *
 * A trial is a function's number, a count of slots, and the slots. A slot is a size and that many
 * bytes, or the complement of an earlier slot's number to share its memory. Each trial runs twice:
 * with every slot just after a guard page, and with every slot just before one. The second run is
 * in a floating-point environment that differs from the default in every way.
 *
 * With LOAD_IMAGE, the code is in a Mach-O or PE file that needs no loader but mmap.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MOST_SLOTS = 128, SLOT_BYTES = 1 << 18, GUARD_BYTES = 1 << 16 };

#ifdef WINDOWS_IMAGE
typedef __attribute__((ms_abi)) int entry_point(int64_t function, void **slots);
#else
typedef int entry_point(int64_t function, void **slots);
#endif

static char *pages[MOST_SLOTS];
static char contents[MOST_SLOTS][SLOT_BYTES];

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "driver: %s\n", what);
        exit(1);
    }
}

#ifdef __aarch64__
/* Flush to zero, default NaN, and every trap that the processor has. */
enum { USUAL = 0, HOSTILE = 0x3009F00, ROUNDING_SHIFT = 22 };
#define float_settings() __builtin_aarch64_get_fpcr()
#define set_float_settings(bits) __builtin_aarch64_set_fpcr(bits)
#else
/* Flush to zero, subnormals are zero, and no exception masked. */
enum { USUAL = 0x1F80, HOSTILE = 0x8040, ROUNDING_SHIFT = 13 };
#define float_settings() (__builtin_ia32_stmxcsr() & 0xFFC0)
#define set_float_settings(bits) __builtin_ia32_ldmxcsr(bits)
#endif

static entry_point *find_entry(char **argv) {
#ifdef LOAD_IMAGE
    int file = open(argv[3], O_RDONLY);
    char *image = mmap(NULL, lseek(file, 0, SEEK_END), PROT_READ | PROT_EXEC, MAP_PRIVATE, file, 0);
    require(image != MAP_FAILED, "cannot map the image");
    return (entry_point *)(image + atol(argv[4]));
#else
    extern entry_point enter;
    (void)argv;
    return enter;
#endif
}

static char *guarded_pages(void) {
    char *start = mmap(NULL, SLOT_BYTES + 2 * GUARD_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(start != MAP_FAILED, "cannot map a slot");
    require(mprotect(start + GUARD_BYTES, SLOT_BYTES, PROT_READ | PROT_WRITE) == 0, "cannot open a slot");
    return start + GUARD_BYTES;
}

static void run(entry_point *entry, int64_t function, int count, const int64_t *sizes, int at_end, FILE *results) {
    void *slots[MOST_SLOTS];
    for (int i = 0; i < count; i++) {
        if (sizes[i] < 0) {
            slots[i] = slots[~sizes[i]];
        } else {
            slots[i] = memcpy(pages[i] + (at_end ? SLOT_BYTES - sizes[i] : 0), contents[i], sizes[i]);
        }
    }
    static unsigned runs;
    set_float_settings(at_end ? HOSTILE | (1 + runs++ % 3) << ROUNDING_SHIFT : USUAL);
    unsigned before = float_settings(), damage = entry(function, slots), after = float_settings();
    set_float_settings(USUAL);
    require(damage != 1, "a callee-saved register was changed");
    require(damage != 2, "more stack was used than the header states");
    require(before == after, "the floating-point environment was changed");
    for (int i = 0; i < count; i++) {
        fwrite(slots[i], 1, sizes[i] < 0 ? sizes[~sizes[i]] : sizes[i], results);
    }
    fflush(results); /* After a crash, the length of the file shows which trial it was. */
}

int main(int argc, char **argv) {
    require(argc >= 3, "too few arguments");
    FILE *trials = fopen(argv[1], "rb"), *results = fopen(argv[2], "wb");
    require(trials && results, "cannot open the files");
    entry_point *entry = find_entry(argv);
    for (int i = 0; i < MOST_SLOTS; i++) {
        pages[i] = guarded_pages();
    }

    int64_t head[2], sizes[MOST_SLOTS];
    while (fread(head, sizeof head, 1, trials) == 1) {
        require(head[1] <= MOST_SLOTS, "too many slots");
        for (int i = 0; i < head[1]; i++) {
            require(fread(&sizes[i], sizeof sizes[i], 1, trials) == 1 && sizes[i] <= SLOT_BYTES, "bad size");
            require(sizes[i] <= 0 || fread(contents[i], sizes[i], 1, trials) == 1, "bad slot");
        }
        run(entry, head[0], head[1], sizes, 0, results);
        run(entry, head[0], head[1], sizes, 1, results);
    }
    return 0;
}
