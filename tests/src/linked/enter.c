/*
 * The side of the driver that is compiled for the object's own target, with no library.
 * `calls.inc` has a `case` for each function.
 */
#include "object.h"

#ifdef _WIN32
int _fltused;
#endif

__attribute__((noinline)) static void call(int64_t function, void **slot) {
    switch (function) {
#include "calls.inc"
    }
}

#ifdef __aarch64__
#define IN_FLOAT_REGISTER "+w"
#else
#define IN_FLOAT_REGISTER "+x"
#endif

/* Values that the compiler cannot see through, so it keeps them in callee-saved registers. */
#define EACH(step) step(0) step(1) step(2) step(3) step(4) step(5) step(6) step(7) step(8) step(9)
#define HIDE(n) __asm__ volatile("" : "+r"(word##n), IN_FLOAT_REGISTER(real##n));
#define FILL(n) int64_t word##n = 1000 + n; double real##n = 0.5 + n; HIDE(n)
#define CHECK(n) HIDE(n) kept &= word##n == 1000 + n && real##n == 0.5 + n;

/* Whether the function left those registers alone. */
int enter(int64_t function, void **slot) {
    int kept = 1;
    EACH(FILL)
    call(function, slot);
    EACH(CHECK)
    return kept;
}
