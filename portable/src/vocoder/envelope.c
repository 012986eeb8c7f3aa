/* The spectral envelope: a curve through the harmonics where speech is voiced, a smoothed spectrum elsewhere. */
#include "vocoder/analysis.h"

static const double PERIODS = 3, SHORTEST_SECONDS = 0.016, UNVOICED_SECONDS = 0.024, NARROWEST_HERTZ = 60;
static const float SHARPENING = 0.15f;  /* gives back the peaks that interpolating between the points takes off */
static const float MOST_SHARPENING = 2; /* nepers. A tone stands far higher over its neighbours than any formant */

static double running_at(const double *running, double bin) {
    const int whole = (int)bin;
    return running[whole] + (bin - whole) * (running[whole + 1] - running[whole]);
}

/* A spectrum's mean power over a span of bins, from its running sum. */
static float mean_power(const double *running, int bins, double centre, double width) {
    const double top = bins - 1e-6, high = MC_MIN(centre + 0.5 + width / 2, top);
    const double low = MC_CLIP(centre + 0.5 - width / 2, 0, top - width / 2);
    const double total = running_at(running, high) - running_at(running, low);
    return (float)(MC_MAX(total, 0) / (high - low));
}

static void eighth_roots(const mc_band *band, float *values, int count) {
    for (int round = 0; round < 3; round++)
        band->kernels->sqrt(values, MC_CEIL_DIV(count, MC_GROUP) * MC_GROUP);
}

/* Adds the share of a cubic through the harmonics' loudness. `spacing` is the pitch in bins. */
static void add_harmonics(const mc_band *band, const double *running, int bins, double spacing, float share,
                          float *loudness) {
    float harmonics[MC_MOST_HARMONICS + MC_GROUP] = {0};
    const int count = (int)((bins - 1) / spacing);
    for (int order = 0; order < count + 4; order++)
        harmonics[order] = mean_power(running, bins, MC_CLIP(order, 1, count) * spacing, spacing);
    eighth_roots(band, harmonics, count + 4);
    const float per_hertz = (float)(2 * (bins - 1) / (band->rate * spacing));
    for (int i = 0; i < band->points; i++) {
        const float place = MC_MAX(band->centres[i] * per_hertz, 1), part = place - (float)(int)place;
        const float *near = harmonics + (int)place, a = near[-1], b = near[0], c = near[1], d = near[2];
        const float bend = (a - 2 * b + c) * (1 - part) + (b - 2 * c + d) * part;
        const float curve = b + part * (c - b) - 0.5f * part * (1 - part) * bend, least = 0.5f * MC_MIN(b, c);
        loudness[i] += share * MC_MAX(curve, least);
    }
}

static void sample(const mc_analyser *analyser, const mc_spectrum *spectrum, double pitch, float voiced,
                   float *envelope) {
    const mc_band *band = analyser->band;
    const int bins = analyser->fft.size / 2 + 1, points = band->points;
    const double per_hertz = (double)analyser->fft.size / band->rate;
    double running[MC_MOST_BINS];
    running[0] = 0;
    for (int i = 0; i < bins; i++)
        running[i + 1] =
            running[i] + (spectrum->real[i] * spectrum->real[i] + spectrum->imaginary[i] * spectrum->imaginary[i]);

    float values[MC_WIDE_BANDS] = {0};
    if (voiced < 1) {
        for (int i = 0; i < points; i++)
            values[i] = mean_power(running, bins, band->centres[i] * per_hertz,
                                   MC_MAX(band->spacing[i], NARROWEST_HERTZ) * per_hertz);
        eighth_roots(band, values, points);
    }
    for (int i = 0; i < points; i++)
        values[i] = (1 - voiced) * values[i] + 1e-9f;
    if (voiced > 0)
        add_harmonics(band, running, bins, pitch * per_hertz, voiced, values);
    band->kernels->log(values, points);
    for (int i = 0; i < points; i++)
        envelope[i] = values[i] = MC_MAX(8 * values[i], MC_SILENCE);
    for (int i = 1; i < points - 1; i++) {
        const float rise = SHARPENING * (2 * values[i] - values[i + 1] - values[i - 1]);
        envelope[i] = MC_MAX(values[i] + MC_MIN(rise, MOST_SHARPENING), MC_SILENCE);
    }
}

void mc_measure_envelope(mc_analyser *analyser, int first, int rows, mc_frame *frames) {
    const double *pitch = analyser->pitch + first;
    double centres[MC_GROUP] = {0}, lengths[MC_GROUP] = {0};
    float voiced[MC_GROUP];
    for (int row = 0; row < rows; row++) {
        const float sure = 3 * MC_MAX(frames[row].voicing[0], frames[row].voicing[1]) - 1.8f;
        voiced[row] = MC_CLIP(sure, 0, 1);
        const double seconds =
            voiced[row] * MC_MAX(PERIODS / pitch[row], SHORTEST_SECONDS) + (1 - voiced[row]) * UNVOICED_SECONDS;
        centres[row] = mc_frame_centre(analyser->band, first + row), lengths[row] = seconds * analyser->band->rate;
    }
    mc_spectra(analyser, centres, lengths, rows, analyser->spectra[0]);
    for (int row = 0; row < rows; row++)
        sample(analyser, &analyser->spectra[0][row], pitch[row], voiced[row], frames[row].envelope);
}
