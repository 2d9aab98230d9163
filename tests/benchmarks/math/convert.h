/* To and from the narrowest float that gives a result within one unit. */
#include <math.h>

#include "../twin.h"

static inline float from_q15(int16_t x) { return x * (1.0f / 32768); }
static inline double from_q16_16(int32_t x) { return x * (1.0 / 65536); }

static inline int16_t to_q15(float x) { return saturate16(lrintf(x * 32768)); }
static inline int32_t to_q16_16(double x) { return saturate32(lrint(x * 65536)); }
