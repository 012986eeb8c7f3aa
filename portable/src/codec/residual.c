/* Residual codes: stages of vector quantisation for what no smooth path can carry. */
#include "codec/codec.h"

void mc_read_codes(mc_code_odds *odds, mc_range_decoder *decoder, int steps, uint16_t *codes) {
    const int stages = odds->codec->stages;
    for (int stage = 0; stage < stages; stage++)
        for (int step = 0; step < steps; step++) {
            uint16_t *code = codes + step * stages + stage;
            *code = MC_STOP;
            if (stage == 0 || code[-1] != MC_STOP) {
                mc_find_odds(odds, step, stage, stage ? code[-1] : MC_STOP);
                *code = (uint16_t)mc_read_softmax(decoder, &odds->softmax);
            }
        }
}

void mc_add_vector(const mc_codec *codec, int stage, int code, float length, float *features) {
    const float *scales = codec->vector_scales + stage * codec->vectors.inputs;
    const int8_t *pair = mc_column(&codec->vectors, stage, code);
    for (int i = 0; i < codec->step_width; i += 2, pair += 2 * MC_TILE) {
        features[i] += length * scales[i] * (float)pair[0];
        features[i + 1] += length * scales[i + 1] * (float)pair[1];
    }
}
