/* The one place that chooses a vocoder. */
#include "codec/codec.h"

void mc_synthesiser_init(mc_synthesiser *synthesiser, mc_pool *pool, const mc_codec *codec, int vocoder, bool live) {
    synthesiser->vocoder = vocoder ? vocoder : codec->default_vocoder;
    if (synthesiser->vocoder == MALCODEC_NEURAL) {
        MC_ALLOCATE(pool, synthesiser->neural, 1);
        if (!pool->failed)
            mc_neural_init(synthesiser->neural, pool, codec->bands, &codec->steering, live);
    } else {
        MC_ALLOCATE(pool, synthesiser->classic, 2);
        for (int wide = 0; wide < 2 && !pool->failed; wide++)
            mc_classic_init(&synthesiser->classic[wide], pool, &codec->bands[wide]);
    }
}

void mc_output_resamplers_init(mc_resampler resamplers[2], mc_pool *pool, const mc_codec *codec, int sample_rate,
                               int most) {
    for (int wide = 0; wide < 2; wide++) {
        const int rate = codec->bands[wide].rate;
        mc_resampler_init(&resamplers[wide], pool, codec->kernels, rate, sample_rate ? sample_rate : rate, most);
    }
}

void mc_start_synthesiser(mc_synthesiser *synthesiser, bool wide) {
    synthesiser->wide = wide;
    if (synthesiser->neural)
        mc_neural_reset(synthesiser->neural, wide);
    else
        mc_classic_reset(&synthesiser->classic[wide]);
}

int mc_synthesise(mc_synthesiser *synthesiser, const mc_frame *frames, int count, float *out) {
    return synthesiser->neural ? mc_neural_push(synthesiser->neural, frames, count, out)
                               : mc_classic_push(&synthesiser->classic[synthesiser->wide], frames, count, out);
}

int mc_flush_synthesiser(mc_synthesiser *synthesiser, float *out) {
    return synthesiser->neural ? mc_neural_flush(synthesiser->neural, out)
                               : mc_classic_flush(&synthesiser->classic[synthesiser->wide], out);
}
