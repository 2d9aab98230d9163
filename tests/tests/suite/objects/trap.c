/* Recovers from the trap of a plain form, and says how floats round afterwards. */
#include <fenv.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>

#include "floats.h"

static sigjmp_buf recovery;

static void recover(int signal) {
    siglongjmp(recovery, signal);
}

int main(void) {
    signal(SIGILL, recover);
    fesetround(FE_UPWARD);
    if (!sigsetjmp(recovery, 1)) {
        floats_narrow(1e9);
        return 1;
    }
    puts(fegetround() == FE_UPWARD ? "upward" : "changed");
    return 0;
}
