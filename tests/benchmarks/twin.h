/* Shared by the C twins. Each twin has the C ABI of the `kernel` in the .fix file beside it. */
#include <stddef.h>
#include <stdint.h>

static inline int16_t saturate16(int32_t x) { return x > INT16_MAX ? INT16_MAX : x < INT16_MIN ? INT16_MIN : x; }
static inline int32_t saturate32(int64_t x) { return x > INT32_MAX ? INT32_MAX : x < INT32_MIN ? INT32_MIN : x; }
static inline int limit(int x, int low, int high) { return x < low ? low : x > high ? high : x; }
