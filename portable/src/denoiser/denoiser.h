/* Takes the background out of frames before they are coded. */
#ifndef MC_DENOISER_H
#define MC_DENOISER_H

#include "vocoder/analysis.h"

enum {
    MC_CUE_BANDS = 16,
    MC_CLEANED_WIDTH = MC_WIDE_BANDS + MC_WIDE_VOICING_BANDS, /* the part of a frame's row that the denoiser changes */
    MC_CUE_ROW = MC_CLEANED_WIDTH + 2 + 3 * MC_CUE_BANDS,
    MC_DENOISER_STEP = 4, /* frames */
    MC_TRACKED_BANDS = MC_WIDE_BANDS / 2,
    MC_TRACKS = 3 * MC_TRACKED_BANDS + 1, /* each band's floor, mean and peak; and how much has been heard */
    /* A step's inputs are its frames' rows, and then the tracks. */
    MC_DENOISER_INPUTS = MC_DENOISER_STEP * MC_CUE_ROW + MC_TRACKS,
    MC_DENOISER_OUTPUTS = MC_DENOISER_STEP * 2 * MC_CLEANED_WIDTH,
};

#define MC_DENOISER_EXPONENT 0.11f /* loudness is power to this */

typedef struct {
    mc_network network;
    const float *by_bin, *by_point; /* the means over each cue's band of a spectrum, and of an envelope */
} mc_denoiser_model;

typedef struct {
    const mc_denoiser_model *model; /* NULL if the background is to be kept */
    mc_runner runner;
    mc_frame *frames;
    float *loudness, *outputs;
    bool *is_kept;           /* whether much of each frame is left */
    float tracks[MC_TRACKS]; /* from before the next piece, or zeros */
    float bin_places[MC_COMB_BINS];
} mc_denoiser;

static inline float *mc_step_inputs(const mc_denoiser *denoiser, int step) {
    return denoiser->runner.inputs + step * MC_PADDED(MC_DENOISER_INPUTS);
}

static inline float *mc_cue_row(const mc_denoiser *denoiser, int frame) {
    return mc_step_inputs(denoiser, frame / MC_DENOISER_STEP) + frame % MC_DENOISER_STEP * MC_CUE_ROW;
}

/* ---- analysis.c ---- */

void mc_load_denoiser(mc_denoiser_model *model, mc_arrays *arrays);
void mc_denoiser_init(mc_denoiser *denoiser, mc_pool *pool, const mc_denoiser_model *model, const mc_analyser *analyser,
                      int most_frames);
void mc_denoiser_reset(mc_denoiser *denoiser);
/* As mc_analyse(), without the background. Each piece begins MC_CONTEXT_FRAMES before the end of the last one's wanted
 * frames, or else at the recording's start. */
void mc_analyse_clean(mc_denoiser *denoiser, mc_analyser *analyser, const float *samples, int count, int first,
                      int wanted, mc_frame *frames);

/* ---- cues.c ---- */

/* Fills the row of a frame in the group that the analyser has just measured. */
void mc_set_cues(mc_denoiser *denoiser, const mc_analyser *analyser, int frame);

/* ---- tracks.c ---- */

/* Fills each step's tracks, and keeps those after the first `passed` steps for the next piece. */
void mc_follow_tracks(mc_denoiser *denoiser, int steps, int passed);

/* ---- network.c ---- */

/* From the rows and tracks to `loudness`, and to the runner's hidden layer. */
void mc_run_denoiser(mc_denoiser *denoiser, int steps);
/* Then gives one of `count` frames its clean envelope and voicing. They must be asked for in order. Returns the mean
 * share of its loudness that is kept. */
float mc_clean_frame(mc_denoiser *denoiser, const mc_band *band, int frame, int count, mc_frame *clean);

#endif
