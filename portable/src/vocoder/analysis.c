#include "vocoder/analysis.h"

enum { TRANSFORM_MS = 64 }; /* three periods of the lowest pitch */

void mc_analyser_init(mc_analyser *analyser, mc_pool *pool, const mc_band *band, const mc_layer combs[2],
                      mc_multiplier *multiplier, int most_frames) {
    const int size = band->rate / 1000 * TRANSFORM_MS;
    analyser->band = band, analyser->combs = combs, analyser->multiplier = multiplier;
    analyser->bins = size / 2 + MC_GROUP;
    mc_fft_init(&analyser->fft, pool, size);
    MC_ALLOCATE(pool, analyser->cuts, MC_GROUP * size);
    MC_ALLOCATE(pool, analyser->pitch, most_frames);
    MC_ALLOCATE(pool, analyser->peaks, most_frames);
    MC_ALLOCATE(pool, analyser->powers, most_frames);
    for (int i = 0; i < 2; i++) {
        MC_ALLOCATE(pool, analyser->spectra[i], MC_GROUP);
        MC_ALLOCATE(pool, analyser->roots[i], most_frames * MC_COMB_BINS);
        MC_ALLOCATE(pool, analyser->fits[i], most_frames * MC_PADDED(MC_CANDIDATES));
        MC_ALLOCATE(pool, analyser->norms[i], most_frames);
    }
    mc_voicing_tables(analyser);
}

int mc_begin_analysis(mc_analyser *analyser, const float *samples, int count) {
    const int frames = MC_CEIL_DIV(count, analyser->band->hop);
    analyser->samples = samples, analyser->count = count;
    mc_comb_spectra(analyser, frames);
    mc_track_pitch(analyser, frames);
    return frames;
}

void mc_analyse(mc_analyser *analyser, const float *samples, int count, int first, int wanted, mc_frame *frames) {
    if (!wanted)
        return;
    mc_begin_analysis(analyser, samples, count);
    for (int done = 0; done < wanted; done += MC_GROUP) {
        mc_measure_voicing(analyser, first + done, MC_MIN(wanted - done, MC_GROUP), frames + done);
        mc_measure_envelope(analyser, first + done, MC_MIN(wanted - done, MC_GROUP), frames + done);
    }
    mc_hold_peaks(analyser, first, wanted, frames);
}
