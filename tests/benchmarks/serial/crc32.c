#include "../twin.h"

static uint32_t table[256];

__attribute__((constructor)) static void fill_table(void) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t c = byte;
        for (int bit = 0; bit < 8; bit++) c = c & 1 ? c >> 1 ^ 0xEDB88320 : c >> 1;
        table[byte] = c;
    }
}

int32_t kernel(const uint8_t *restrict x, size_t x_len, uint32_t *restrict state) {
    uint32_t crc = state[0];
    for (size_t i = 0; i < x_len; i++) crc = table[(crc ^ x[i]) & 255] ^ crc >> 8;
    state[0] = crc;
    return 0;
}
