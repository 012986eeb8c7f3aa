/* How the networks are told of the side information. */
#include "codec/codec.h"

void mc_write_context(const mc_codec *codec, const mc_conditioning *conditioning, int quality, float *rows,
                      int stride) {
    const float centred = mc_centred(quality);
    for (int step = 0; step < conditioning->steps; step++) {
        float *row = rows + step * stride, octaves[MC_STEP_FRAMES], mean = 0;
        for (int i = 0; i < MC_STEP_FRAMES; i++) {
            octaves[i] = log2f(conditioning->pitch[step * MC_STEP_FRAMES + i] / MC_MIDDLE_PITCH);
            mean += octaves[i] / MC_STEP_FRAMES;
        }
        const float slope = tanhf(8 * (octaves[MC_STEP_FRAMES - 1] - octaves[0]));
        for (int i = 0; i < codec->numbers; i++)
            *row++ = 0.3f * (float)conditioning->numbers[i];
        *row++ = centred;
        *row++ = centred * centred;
        for (int i = 0; i < MC_BLOCK_STEPS; i++)
            *row++ = step % MC_BLOCK_STEPS == i ? 1 : 0;
        *row++ = mean;
        *row++ = slope;
        *row++ = fabsf(slope);
        for (int i = 0; i < 3; i++) {
            row[i] = 0.5f * cosf((float)(3 << i) * mean);
            row[3 + i] = 0.5f * sinf((float)(3 << i) * mean);
        }
        if (codec->version > 1)
            row[6] = 0.2f * (conditioning->gains[step + 1] - conditioning->gains[step]);
    }
}
