/* The latent path: its quantiser and its cosine transform. */
#include "codec/codec.h"

void mc_path_steps(const mc_codec *codec, const float *log_steps, int quality, float *steps) {
    const int count = codec->coefficients;
    const float centred = mc_centred(quality);
    for (int i = 0; i < count; i++)
        steps[i] = expf(log_steps[i] + centred * (log_steps[count + i] + centred * log_steps[2 * count + i]));
}

/* One of the orthonormal cosines of a block, at one of its steps. */
static float cosine(int index, int step) {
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
                row[i] += cosine(k, step % MC_BLOCK_STEPS) * steps[k * size + i] * (float)block[k * size + i];
    }
}

static void transform(const float *from, int from_stride, float *to, int to_stride, int steps, int size, bool to_path) {
    for (int row = 0; row < steps; row++) {
        const int place = row % MC_BLOCK_STEPS;
        mc_fill(to + row * to_stride, size, 0);
        for (int other = 0; other < MC_BLOCK_STEPS; other++) {
            const float factor = to_path ? cosine(other, place) : cosine(place, other);
            for (int i = 0; i < size; i++)
                to[row * to_stride + i] += factor * from[(row - place + other) * from_stride + i];
        }
    }
}

void mc_to_path(const mc_codec *codec, const float *coefficients, int steps, float *rows, int stride) {
    transform(coefficients, codec->dimensions, rows, stride, steps, codec->dimensions, true);
}

void mc_to_coefficients(const mc_codec *codec, const float *rows, int stride, int steps, float *coefficients) {
    transform(rows, stride, coefficients, codec->dimensions, steps, codec->dimensions, false);
}
