#include "../twin.h"

int32_t kernel(const uint8_t *restrict x, size_t x_len, uint16_t *restrict state) {
    uint16_t crc = state[0];
    for (size_t i = 0; i < x_len; i++) {
        crc ^= x[i] << 8;
        for (int bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
    }
    state[0] = crc;
    return 0;
}
