/* The pitch tracker: match harmonic combs to the spectrum, then find the best continuous contour. */
#include "vocoder/analysis.h"

enum { STEPS_PER_OCTAVE = 48, STRIDE = MC_PADDED(MC_CANDIDATES) };

static const double window_seconds[2] = {0.056, 0.034};
static const double CROSSOVER_HERTZ = 120; /* deeper voices are matched under the long window */
static const float STEP_COST = 1.0f / STEPS_PER_OCTAVE, JUMP_COST = 2.4f;

static void window_spectra(mc_analyser *analyser, int window, int first, int rows) {
    const mc_band *band = analyser->band;
    double centres[MC_GROUP] = {0}, lengths[MC_GROUP] = {0};
    for (int row = 0; row < rows; row++)
        centres[row] = mc_frame_centre(band, first + row), lengths[row] = window_seconds[window] * band->rate;
    mc_spectra(analyser, centres, lengths, rows, analyser->spectra[0]);
    for (int row = 0; row < rows; row++) {
        const mc_spectrum *spectrum = &analyser->spectra[0][row];
        float *roots = analyser->roots[window] + (first + row) * MC_COMB_BINS;
        for (int i = 0; i < MC_COMB_BINS; i++)
            roots[i] = spectrum->real[i] * spectrum->real[i] + spectrum->imaginary[i] * spectrum->imaginary[i];
        band->kernels->sqrt(roots, MC_COMB_BINS);
        band->kernels->sqrt(roots, MC_COMB_BINS);
    }
}

void mc_comb_spectra(mc_analyser *analyser, int frames) {
    for (int window = 0; window < 2; window++)
        for (int first = 0; first < frames; first += MC_GROUP)
            window_spectra(analyser, window, first, MC_MIN(frames - first, MC_GROUP));
}

/* Fills one window's `fits` and `norms`, and returns the mean norm. */
static float match_combs(mc_analyser *analyser, int window, int frames) {
    double sum = 0;
    for (int frame = 0; frame < frames; frame++) {
        const float *roots = analyser->roots[window] + frame * MC_COMB_BINS;
        sum += analyser->norms[window][frame] = sqrtf(analyser->band->kernels->dot(roots, roots, MC_COMB_BINS));
    }
    mc_run_layer(analyser->multiplier, &analyser->combs[window], analyser->roots[window], frames,
                 analyser->fits[window]);
    return (float)(sum / frames);
}

/* Leaves in the first `fits` how well each pitch fits, scaled down in quiet frames. */
static void find_salience(mc_analyser *analyser, int frames) {
    float shares[2][MC_CANDIDATES], floors[2];
    for (int i = 0; i < MC_CANDIDATES; i++) {
        const double octaves = (double)i / STEPS_PER_OCTAVE,
                     deep = 0.5 - log2(MC_LOWEST_PITCH / CROSSOVER_HERTZ) - octaves;
        shares[0][i] = (float)(MC_CLIP(deep, 0, 1) * (1.075 - 0.05 * octaves));
        shares[1][i] = (float)(1.075 - 0.05 * octaves) - shares[0][i];
    }
    for (int window = 0; window < 2; window++)
        floors[window] = 0.25f * match_combs(analyser, window, frames) + 1e-9f;
    for (int frame = 0; frame < frames; frame++) {
        const float first = 1 / (analyser->norms[0][frame] + floors[0]),
                    second = 1 / (analyser->norms[1][frame] + floors[1]);
        float *row = analyser->fits[0] + frame * STRIDE;
        const float *other = analyser->fits[1] + frame * STRIDE;
        for (int i = 0; i < MC_CANDIDATES; i++)
            row[i] = first * shares[0][i] * row[i] + second * shares[1][i] * other[i];
    }
}

/* One step of the Viterbi search. A move's cost is a line, so the best from below and from above are running maxima. */
static void advance(const float *before, const float *salience, float *scores) {
    float below[MC_CANDIDATES], above[MC_CANDIDATES], from_below = -INFINITY, from_above = -INFINITY, best = -INFINITY;
    for (int i = 0, k = MC_CANDIDATES - 1; k >= 0; i++, k--) {
        const float rising = before[i] + STEP_COST * (float)i, falling = before[k] - STEP_COST * (float)k;
        below[i] = from_below = MC_MAX(from_below, rising);
        above[k] = from_above = MC_MAX(from_above, falling);
        best = MC_MAX(best, before[i]);
    }
    for (int i = 0; i < MC_CANDIDATES; i++) {
        const float up = below[i] - STEP_COST * (float)i, down = above[i] + STEP_COST * (float)i;
        const float moved = MC_MAX(up, down) - best;
        scores[i] = MC_MAX(moved, -JUMP_COST) + salience[i];
    }
}

/* The best way to `index` from the frame with these scores, or with no index, the best of all. */
static int source(const float *scores, int index) {
    int best = MC_MAX(index, 0);
    float most = scores[best];
    for (int i = 0; i < MC_CANDIDATES; i++) {
        const float cost = index < 0 ? 0 : STEP_COST * fabsf((float)(i - index));
        if (scores[i] - MC_MIN(cost, JUMP_COST) > most)
            best = i, most = scores[i] - MC_MIN(cost, JUMP_COST);
    }
    return best;
}

/* The fractional candidate at the top of the peak near `index`. */
static double nearest_peak(const float *row, int index) {
    int peak = MC_CLIP(index, 1, MC_CANDIDATES - 2);
    for (int round = 0; round < 2; round++)
        if (row[peak + 1] > row[peak] && peak < MC_CANDIDATES - 2)
            peak++;
        else if (row[peak - 1] > row[peak] && peak > 1)
            peak--;
    const double bend = 2 * row[peak] - row[peak - 1] - row[peak + 1];
    const double shift = bend > 0 ? (row[peak + 1] - row[peak - 1]) / (2 * bend) : 0;
    return peak + MC_CLIP(shift, -1, 1);
}

void mc_track_pitch(mc_analyser *analyser, int frames) {
    find_salience(analyser, frames);
    const float *salience = analyser->fits[0];
    float *scores = analyser->fits[1];
    memcpy(scores, salience, STRIDE * sizeof *scores);
    for (int frame = 1; frame < frames; frame++)
        advance(scores + (frame - 1) * STRIDE, salience + frame * STRIDE, scores + frame * STRIDE);
    for (int frame = frames - 1, index = -1; frame >= 0; frame--) {
        index = source(scores + frame * STRIDE, index);
        analyser->pitch[frame] =
            MC_LOWEST_PITCH * exp2(nearest_peak(salience + frame * STRIDE, index) / STEPS_PER_OCTAVE);
    }
}
