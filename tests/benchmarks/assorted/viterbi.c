#include "../twin.h"

int32_t kernel(const uint8_t *restrict soft, size_t soft_len, const uint8_t *restrict expect0,
               const uint8_t *restrict expect1, int16_t *restrict metrics, uint8_t *restrict decisions,
               size_t decisions_len) {
    for (size_t t = 0; t < soft_len / 2; t++) {
        int16_t next[64];
        for (int s = 0; s < 32; s++) {
            int cost = ((soft[2 * t] ^ expect0[s]) + (soft[2 * t + 1] ^ expect1[s])) >> 3;
            int16_t m0 = metrics[s] + cost, m1 = metrics[s + 32] + 63 - cost;
            int16_t m2 = metrics[s] + 63 - cost, m3 = metrics[s + 32] + cost;
            next[2 * s] = m1 < m0 ? m1 : m0;
            next[2 * s + 1] = m3 < m2 ? m3 : m2;
            decisions[64 * t + 2 * s] = m1 < m0;
            decisions[64 * t + 2 * s + 1] = m3 < m2;
        }
        int16_t lowest = next[0];
        for (int s = 1; s < 64; s++)
            if (next[s] < lowest) lowest = next[s];
        for (int s = 0; s < 64; s++) metrics[s] = next[s] - lowest;
    }
    return 0;
}
