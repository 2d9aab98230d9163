/* The one XNNPACK operator that a kernel's `setup` makes and its `kernel` runs. */
#include <cpuinfo.h>
#include <xnnpack.h>

static xnn_operator_t operator;

/* Starts XNNPACK, and drops the operator of the last round. Returns zero on success. */
static int reset(void) {
    if (!cpuinfo_initialize()) return 1;
#ifndef __AVX512F__
    /* XNNPACK picks its routines by this, so it keeps to AVX2 whenever C does. */
    cpuinfo_isa.avx512f = false;
#endif
    if (operator) xnn_delete_operator(operator);
    operator = NULL;
    return xnn_initialize(NULL);
}
