/* The latent path: its quantiser and its cosine transform. */
#include "codec/codec.h"

void mc_path_steps(const mc_codec *codec, const float *log_steps, int quality, float *steps) {
    const int count = codec->coefficients;
    const float centred = mc_centred(quality);
    for (int i = 0; i < count; i++)
        steps[i] = expf(log_steps[i] + centred * (log_steps[count + i] + centred * log_steps[2 * count + i]));
}

float mc_cosine(int index, int step) {
    static const float cosines[MC_BLOCK_STEPS][MC_BLOCK_STEPS] = {
        {0.5f, 0.5f, 0.5f, 0.5f},
        {0.65328148f, 0.27059805f, -0.27059805f, -0.65328148f},
        {0.5f, -0.5f, -0.5f, 0.5f},
        {0.27059805f, -0.65328148f, 0.65328148f, -0.27059805f}};
    return cosines[index][step];
}

void mc_write_path(const mc_codec *codec, const int8_t *symbols, int quality, int blocks, float *rows, int stride) {
    const int size = codec->dimensions;
    float steps[MC_MOST_COEFFICIENTS];
    mc_path_steps(codec, codec->log_steps, quality, steps);
    for (int step = 0; step < blocks * MC_BLOCK_STEPS; step++) {
        const int8_t *block = symbols + step / MC_BLOCK_STEPS * codec->coefficients;
        float *row = rows + step * stride;
        mc_fill(row, size, 0);
        for (int k = 0; k < MC_BLOCK_STEPS; k++)
            for (int i = 0; i < size; i++)
                row[i] += mc_cosine(k, step % MC_BLOCK_STEPS) * steps[k * size + i] * (float)block[k * size + i];
    }
}
