#include "audio/audio.h"

void mc_to_pcm(int16_t *out, const float *samples, size_t count) {
    for (size_t i = 0; i < count; i++) {
        float above_lowest = 32768 * samples[i] + 32768.5f;
        out[i] = (int16_t)((int32_t)MC_CLIP(above_lowest, 0.0f, 65535.0f) - 32768);
    }
}
