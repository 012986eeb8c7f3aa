/* From the frames and the network's controls to the strength of each source, at a point every 5 ms. */
#include "neural_vocoder/neural.h"

enum { GAIN, PERIODICITY, ROUGHNESS, PULSING, PHASE };

static const float pulse_shape[2 * MC_PULSE_HARMONICS] = {0.9f, -0.3f, 0.3f, -0.2f, 0, 0};
static const float CONTROL_LIMIT = 3;
static const float LEAST_SHARE = 0.01f; /* of harmonics and of noise, so that the network can raise either */
static const float MOST_POWER = 4;      /* times that of the louder frame beside a point, whatever the network asks */

static const float NARROWBAND_GAIN_SHARE = 0.7f; /* of the network's gain curve */

static void bound(const mc_kernels *kernels, float *controls) {
    float sizes[MC_PADDED(MC_CONTROLS)] = {0};
    for (int i = 0; i < MC_CONTROLS; i++)
        sizes[i] = 1 + controls[i] * controls[i] * (1 / (CONTROL_LIMIT * CONTROL_LIMIT));
    kernels->sqrt(sizes, MC_LENGTH(sizes));
    for (int i = 0; i < MC_CONTROLS; i++)
        controls[i] /= sizes[i];
}

/* It works in powers, and takes their roots last. */
static void steer_point(const mc_band *band, const mc_frame *point, float ceiling, const float *given,
                        mc_sources *sources) {
    const mc_kernels *kernels = band->kernels;
    const int count = band->points;
    float controls[MC_CONTROLS], powers[PHASE][MC_WIDE_BANDS], shares[MC_WIDE_BANDS], cut[MC_WIDE_BANDS],
        pulse_power = 1;
    memcpy(controls, given, sizeof controls);
    for (int i = 0; i < count && !band->wide; i++)
        controls[GAIN * MC_WIDE_BANDS + i] *= NARROWBAND_GAIN_SHARE;
    bound(kernels, controls);
    for (int i = 0; i < MC_LENGTH(pulse_shape); i++) {
        sources->pulses[i] = pulse_shape[i] + controls[MC_CURVES * MC_WIDE_BANDS + i] / 2;
        pulse_power += sources->pulses[i] * sources->pulses[i] / 2;
    }
    sources->cycles = (double)point->pitch / band->rate;
    kernels->transform(sources->turns, point->envelope, band->to_phase, count, count);
    kernels->transform(shares, point->voicing, band->shares, band->voicings, count);
    mc_low_cut(band, point, cut);
    for (int i = 0; i < count; i++) {
        powers[GAIN][i] = point->envelope[i] + 2 * controls[GAIN * MC_WIDE_BANDS + i];
        powers[PERIODICITY][i] = -3 * controls[PERIODICITY * MC_WIDE_BANDS + i];
        powers[ROUGHNESS][i] = 2 * controls[ROUGHNESS * MC_WIDE_BANDS + i] - 4;
        powers[PULSING][i] = 2 * controls[PULSING * MC_WIDE_BANDS + i] - 2;
        sources->turns[i] += controls[PHASE * MC_WIDE_BANDS + i] / 3;
        shares[i] = MC_MAX(shares[i], LEAST_SHARE);
    }
    for (int i = 0; i < count; i++)
        shares[i] = MC_MIN(shares[i], 1 - LEAST_SHARE);
    for (int curve = GAIN; curve < PHASE; curve++)
        kernels->exp(powers[curve], count);

    const float allowed = ceiling / kernels->dot(powers[GAIN], band->widths, count), scale = MC_MIN(allowed, 1);
    for (int i = 0; i < count; i++) {
        const float odds = (1 / shares[i] - 1) * powers[PERIODICITY][i], voiced = scale * powers[GAIN][i] / (1 + odds);
        const float steady = voiced / (1 + powers[ROUGHNESS][i]);
        const float plain = voiced * odds * cut[i] * cut[i] / (1 + powers[PULSING][i]);
        sources->amplitudes[0][i] = steady, sources->amplitudes[1][i] = steady * powers[ROUGHNESS][i];
        sources->amplitudes[2][i] = plain, sources->amplitudes[3][i] = plain * powers[PULSING][i] / pulse_power;
    }
    for (int source = 0; source < MC_LENGTH(sources->amplitudes); source++)
        kernels->sqrt(sources->amplitudes[source], count);
}

static float ceiling_of(const mc_band *band, const mc_frame *frame) {
    float power[MC_WIDE_BANDS];
    mc_frame_power(band, frame, power);
    return MOST_POWER * band->kernels->dot(power, band->widths, band->points);
}

void mc_steer(const mc_band *band, const mc_frame *before, const mc_frame *frame, const float *controls,
              mc_sources sources[MC_FRAME_POINTS]) {
    mc_frame start = *frame;
    for (int i = 0; i < band->points; i++)
        start.envelope[i] = (before->envelope[i] + frame->envelope[i]) / 2;
    for (int i = 0; i < band->voicings; i++)
        start.voicing[i] = (before->voicing[i] + frame->voicing[i]) / 2;
    if (fabsf(frame->pitch - before->pitch) < (float)MC_LARGEST_GLIDE * MC_MIN(before->pitch, frame->pitch))
        start.pitch = (before->pitch + frame->pitch) / 2;
    const float earlier = ceiling_of(band, before), own = ceiling_of(band, frame);
    steer_point(band, &start, MC_MAX(earlier, own), controls, &sources[0]);
    steer_point(band, frame, own, controls + MC_CONTROLS, &sources[1]);
}
