/* Periodicity: how well each band of one pitch period predicts the next, which also sharpens the pitch. */
#include "vocoder/analysis.h"

static const double PERIODS = 2.5, SHORTEST_SECONDS = 0.016, LOWEST_HERTZ = 60;
static const float NOISE_COHERENCE = 0.1f, VOICED_COHERENCE = 0.55f;
static const double LAG_CORNER_BINS = 257.0 / 3; /* above 1.3 kHz, bins count for less and less in refining the pitch */

void mc_voicing_tables(mc_analyser *analyser) {
    const mc_band *band = analyser->band;
    for (int bin = 0; bin <= analyser->fft.size / 2; bin++) {
        const double hertz = (double)bin * band->rate / analyser->fft.size;
        analyser->lag_weights[bin] = (float)(bin / (1 + bin * bin / (LAG_CORNER_BINS * LAG_CORNER_BINS)));
        for (int k = 0; k < band->voicings; k++)
            analyser->voicing_shares[k][bin] = hertz > LOWEST_HERTZ ? mc_voicing_share(band, k, hertz) : 0;
    }
}

/* Moves the lag to where the two spectra agree best, and measures the voicing there. */
static double compare(mc_analyser *analyser, int row, double lag, float *voicing) {
    const mc_spectrum *a = &analyser->spectra[0][row], *b = &analyser->spectra[1][row];
    const mc_kernels *kernels = analyser->band->kernels;
    const int bins = analyser->bins, size = analyser->fft.size;
    float roots[MC_MOST_BINS], real[MC_MOST_BINS], imaginary[MC_MOST_BINS];
    float cosines[MC_MOST_BINS], sines[MC_MOST_BINS], matched[MC_MOST_BINS], across[MC_MOST_BINS];
    for (int i = 0; i < bins; i++)
        roots[i] = 1e-20f + 0.5f * (a->real[i] * a->real[i] + a->imaginary[i] * a->imaginary[i] +
                                    b->real[i] * b->real[i] + b->imaginary[i] * b->imaginary[i]);
    kernels->sqrt(roots, bins); /* so that no one harmonic decides */
    for (int i = 0; i < bins; i++) {
        const float scale = 1 / roots[i];
        real[i] = (a->real[i] * b->real[i] + a->imaginary[i] * b->imaginary[i]) * scale;
        imaginary[i] = (a->imaginary[i] * b->real[i] - a->real[i] * b->imaginary[i]) * scale;
    }
    for (int attempt = 0;; attempt++) {
        const float turn = (float)(-lag / size);
        for (int i = 0; i < bins; i++)
            across[i] = turn * (float)i;
        kernels->phasors(cosines, sines, across, bins);
        for (int i = 0; i < bins; i++)
            matched[i] = real[i] * cosines[i] - imaginary[i] * sines[i];
        if (attempt == 2)
            break;
        for (int i = 0; i < bins; i++) {
            across[i] = real[i] * sines[i] + imaginary[i] * cosines[i];
            matched[i] = (float)i * (0.7f * matched[i] + 0.3f * roots[i]);
        }
        const double bend = 1e-20 + kernels->dot(analyser->lag_weights, matched, bins);
        const double move =
            bend > 0 ? kernels->dot(analyser->lag_weights, across, bins) / (bend * 2 * MC_PI / size) : 0;
        lag += MC_CLIP(move, -0.6, 0.6);
    }
    memcpy(analyser->match[row], matched, MC_COMB_BINS * sizeof *matched);
    memcpy(analyser->power[row], roots, MC_COMB_BINS * sizeof *roots);
    for (int k = 0; k < analyser->band->voicings; k++) {
        const float *shares = analyser->voicing_shares[k];
        const float coherence = kernels->dot(matched, shares, bins) / kernels->dot(roots, shares, bins);
        voicing[k] = MC_CLIP((coherence - NOISE_COHERENCE) / (VOICED_COHERENCE - NOISE_COHERENCE), 0, 1);
    }
    return lag;
}

void mc_measure_voicing(mc_analyser *analyser, int first, int rows, mc_frame *frames) {
    const mc_band *band = analyser->band;
    double *pitch = analyser->pitch + first, lengths[MC_GROUP] = {0}, early[MC_GROUP] = {0}, late[MC_GROUP] = {0};
    for (int row = 0; row < rows; row++) {
        const double period = band->rate / pitch[row], centre = mc_frame_centre(band, first + row);
        lengths[row] = MC_MAX(PERIODS * period, SHORTEST_SECONDS * band->rate);
        early[row] = centre - period / 2, late[row] = centre + period / 2;
    }
    mc_spectra(analyser, early, lengths, rows, analyser->spectra[0]);
    mc_spectra(analyser, late, lengths, rows, analyser->spectra[1]);
    for (int row = 0; row < rows; row++) {
        const double whole = floor(late[row] + 0.5) - floor(early[row] + 0.5);
        frames[row] = (mc_frame){.wide = band->wide};
        const double lag = compare(analyser, row, band->rate / pitch[row] - whole, frames[row].voicing);
        pitch[row] = MC_CLIP(band->rate / (whole + lag), MC_LOWEST_PITCH, MC_HIGHEST_PITCH);
        frames[row].pitch = (float)pitch[row];
    }
}
