/* Speech to frames. */
#ifndef MC_ANALYSIS_H
#define MC_ANALYSIS_H

#include "vocoder/vocoder.h"

enum {
    MC_CONTEXT_FRAMES = 32, /* the margin that a piece of a longer recording needs on either side */
    MC_COMB_BINS = 224,     /* up to 3500 Hz */
    MC_CANDIDATES = 173,    /* the pitches that are tried, 48 to an octave */
};

#define MC_BIN_HERTZ 15.625f /* at either rate */

typedef struct {
    const mc_band *band;
    const mc_layer *combs; /* the ripple that each pitch leaves in a spectrum, under the long window and the short */
    mc_multiplier *multiplier;
    const float *samples;
    int count;

    mc_fft fft;
    int bins; /* padded with zeros to a multiple of MC_GROUP */
    float *cuts;
    mc_spectrum *spectra[2];
    float *roots[2]; /* of each frame's magnitudes, under the long window and the short */
    float *fits[2], *norms[2];
    double *pitch;
    float *peaks, *powers; /* of each frame's samples */
    float lag_weights[MC_MOST_BINS], voicing_shares[MC_WIDE_VOICING_BANDS][MC_MOST_BINS];
    /* In the last group of frames: how far one period matches the next in each bin, and how far it could. */
    float match[MC_GROUP][MC_COMB_BINS], power[MC_GROUP][MC_COMB_BINS];
} mc_analyser;

/* ---- analysis.c ---- */

void mc_analyser_init(mc_analyser *analyser, mc_pool *pool, const mc_band *band, const mc_layer combs[2],
                      mc_multiplier *multiplier, int most_frames);
/* Tracks the pitch through the samples, and returns how many frames they have. */
int mc_begin_analysis(mc_analyser *analyser, const float *samples, int count);
/* Gives `wanted` frames from number `first`. The pitch is tracked through all the samples. */
void mc_analyse(mc_analyser *analyser, const float *samples, int count, int first, int wanted, mc_frame *frames);

static inline double mc_frame_centre(const mc_band *band, int frame) {
    return (frame + 0.5) * band->hop;
}

/* ---- spectra.c ---- */

/* Up to MC_GROUP spectra under unit-energy Hann windows. Each window is exactly on its centre, but the phases refer to
 * the nearest whole sample. */
void mc_spectra(mc_analyser *analyser, const double *centres, const double *lengths, int rows, mc_spectrum *out);

/* ---- pitch.c ---- */

/* Fills `roots`. */
void mc_comb_spectra(mc_analyser *analyser, int frames);
/* Fills `pitch` from them, voiced or not. */
void mc_track_pitch(mc_analyser *analyser, int frames);

/* ---- voicing.c and envelope.c, for up to MC_GROUP frames from number `first` ---- */

void mc_voicing_tables(mc_analyser *analyser);
/* This refines `pitch` too. */
void mc_measure_voicing(mc_analyser *analyser, int first, int rows, mc_frame *frames);
void mc_measure_envelope(mc_analyser *analyser, int first, int rows, mc_frame *frames);

/* ---- peaks.c ---- */

/* Turns down those of `wanted` frames from number `first` that would be played far over the samples' peak. */
void mc_hold_peaks(mc_analyser *analyser, int first, int wanted, mc_frame *frames);

#endif
