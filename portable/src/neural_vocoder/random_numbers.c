#include "neural_vocoder/neural.h"

void mc_random_pairs(mc_use use, uint32_t row, int count, float *first, float *second) {
    const float unit_variance = 1.7320508f / 32768;
    const uint32_t start = (row * 4 + (uint32_t)use) * 512;
    for (int pair = 0; pair < count; pair++) {
        uint32_t bits = start + (uint32_t)pair; /* through the finaliser of MurmurHash3 */
        bits = (bits ^ bits >> 16) * 0x85EBCA6Bu;
        bits = (bits ^ bits >> 13) * 0xC2B2AE35u;
        bits ^= bits >> 16;
        first[pair] = ((float)(int32_t)(bits & 65535) - 32767.5f) * unit_variance;
        second[pair] = ((float)(int32_t)(bits >> 16) - 32767.5f) * unit_variance;
    }
}
