/*
 * The side of the driver that is compiled for the object's own target, with no library.
 * `calls.inc` has a `CASE(number, stack bytes, statement)` for each function.
 */
#include "object.h"

#ifdef _WIN32
int _fltused;
#endif

#ifdef __aarch64__
#define IN_FLOAT_REGISTER "+w"
#define COPY_STACK_POINTER "mov %0, sp"
#else
#define IN_FLOAT_REGISTER "+x"
#define COPY_STACK_POINTER "mov %%rsp, %0"
#endif

/* More than a probe's step, so that nothing steps over it. */
enum { PAINTED_WORDS = 1024 };
#define PAINT 0x5AFE57AC5AFE57ACu

__attribute__((noinline)) static size_t stack_bytes(int64_t function) {
    switch (function) {
#define CASE(number, bytes, statement) case number: return bytes;
#include "calls.inc"
#undef CASE
    }
    return 0;
}

/* Whether the function left alone the stack below what it may use. */
__attribute__((noinline)) static int call(int64_t function, void **slot) {
    size_t allowed = stack_bytes(function);
    char *top;
    __asm__ volatile(COPY_STACK_POINTER : "=r"(top) : "r"(allowed) : "memory");
    volatile uint64_t *below = (uint64_t *)(top - allowed) - PAINTED_WORDS;
    for (int i = 0; i < PAINTED_WORDS; i++) {
        below[i] = PAINT;
    }
    switch (function) {
#define CASE(number, bytes, statement) case number: statement; break;
#include "calls.inc"
    }
    int kept = 1;
    for (int i = 0; i < PAINTED_WORDS; i++) {
        kept &= below[i] == PAINT;
    }
    return kept;
}

/* Values that the compiler cannot see through, so it keeps them in callee-saved registers. */
#define EACH(step) step(0) step(1) step(2) step(3) step(4) step(5) step(6) step(7) step(8) step(9)
#define HIDE(n) __asm__ volatile("" : "+r"(word##n), IN_FLOAT_REGISTER(real##n));
#define FILL(n) int64_t word##n = 1000 + n; double real##n = 0.5 + n; HIDE(n)
#define CHECK(n) HIDE(n) kept &= word##n == 1000 + n && real##n == 0.5 + n;

/* Gives 0, or 1 if the function changed those registers, or 2 if it used too much stack. */
int enter(int64_t function, void **slot) {
    int kept = 1;
    EACH(FILL)
    int fits = call(function, slot);
    EACH(CHECK)
    return !kept ? 1 : !fits ? 2 : 0;
}
