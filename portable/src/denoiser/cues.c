/* What the denoiser is told of each frame: the frame itself, and how much each band looks like a voice. */
#include "denoiser/denoiser.h"

static const float NO_BAND = -100; /* the envelope above 4 kHz, in narrowband */
static const float MIDDLE_PITCH = 150, LARGEST_MOVE = 0.2f;

void mc_set_cues(mc_denoiser *denoiser, const mc_analyser *analyser, int frame) {
    const mc_band *band = analyser->band;
    const mc_kernels *kernels = band->kernels;
    const mc_frame *measured = &denoiser->frames[frame];
    float *row = mc_cue_row(denoiser, frame), *pitch = row + MC_CLEANED_WIDTH, *cues = pitch + 2;
    for (int i = 0; i < MC_WIDE_BANDS; i++)
        row[i] = i < band->points ? measured->envelope[i] : NO_BAND;
    memcpy(row + MC_WIDE_BANDS, measured->voicing, sizeof measured->voicing);
    pitch[0] = logf(measured->pitch / MIDDLE_PITCH);
    const float move = frame ? fabsf(pitch[0] - mc_cue_row(denoiser, frame - 1)[MC_CLEANED_WIDTH]) / LARGEST_MOVE : 0;
    pitch[1] = MC_MIN(move, 1);

    const float *roots = analyser->roots[0] + frame * MC_COMB_BINS, turn = MC_BIN_HERTZ / measured->pitch;
    float turns[MC_COMB_BINS], combed[MC_COMB_BINS], sines[MC_COMB_BINS];
    for (int i = 0; i < MC_COMB_BINS; i++)
        turns[i] = turn * (float)i;
    kernels->phasors(combed, sines, turns, MC_COMB_BINS);
    for (int i = 0; i < MC_COMB_BINS; i++)
        combed[i] *= roots[i];

    enum { MATCH, POWER, COMBED, ROOTS, SPECTRA };
    const float *spectra[] = {analyser->match[frame % MC_GROUP], analyser->power[frame % MC_GROUP], combed, roots};
    float means[SPECTRA][MC_CUE_BANDS], envelope[MC_CUE_BANDS];
    for (int i = 0; i < SPECTRA; i++)
        kernels->transform(means[i], spectra[i], denoiser->model->by_bin, MC_COMB_BINS, MC_CUE_BANDS);
    kernels->transform(envelope, measured->envelope, denoiser->model->by_point, MC_BANDS, MC_CUE_BANDS);
    for (int i = 0; i < MC_CUE_BANDS; i++) {
        means[ROOTS][i] += 1e-4f;
        cues[i] = means[MATCH][i] / means[POWER][i];
        cues[MC_CUE_BANDS + i] = 3 * means[COMBED][i] / means[ROOTS][i];
    }
    kernels->log(means[ROOTS], MC_CUE_BANDS);
    for (int i = 0; i < MC_CUE_BANDS; i++) {
        const float flatness = 4 * means[ROOTS][i] - envelope[i];
        cues[2 * MC_CUE_BANDS + i] = MC_CLIP(flatness, -4, 4) / 2;
    }
}
