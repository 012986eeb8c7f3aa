/* Keeps a sound from being played with far higher peaks than it had. A tone, a square wave or clipped speech has much
 * power for its peaks, and a vocoder plays power as pulses and noise. */
#include "vocoder/analysis.h"

enum { REACH = 32, FIRST_HIGH_POINT = 45 };

static const float NOISE_CREST = 4;     /* the peaks of noise, over its root mean square */
static const float LIMITED_PEAK = 0.5f; /* from here up, the limiter leaves no room for a rise of 6 dB */
/* The codec takes its level from the bands of speech. With nothing there, a high tone would be far out of its range. */
static const float UNDER_HIGH_BAND = 3e-4f, FILLING = 5;

/* The line through two points, held level beyond them. */
static float ramp(float value, float first, float last, float at_first, float at_last) {
    const float part = (value - first) / (last - first);
    return at_first + (at_last - at_first) * MC_CLIP(part, 0, 1);
}

/* The size of a pulse in which all the harmonics meet, with the noise; or that of a tone, which coding spreads.
 * `widths` are each point's share of the spectrum, and `tone_weights` those times a tone's crest factor squared. */
static float played_peak(const mc_band *band, const mc_frame *frame, const float *density, const float *widths,
                         const float *tone_weights) {
    const mc_kernels *kernels = band->kernels;
    float voiced[MC_WIDE_BANDS], unvoiced[MC_WIDE_BANDS];
    kernels->transform(voiced, frame->voicing, band->shares, band->voicings, band->points);
    for (int i = 0; i < band->points; i++) {
        voiced[i] = density[i] * MC_MIN(voiced[i], 1);
        unvoiced[i] = density[i] - voiced[i];
    }
    kernels->sqrt(voiced, band->points);
    const float sum = kernels->dot(voiced, widths, band->points),
                tone = kernels->dot(density, tone_weights, band->points);
    const float square = sum * sum * (float)band->rate / frame->pitch +
                         NOISE_CREST * NOISE_CREST * kernels->dot(unvoiced, widths, band->points);
    return sqrtf(MC_MAX(square, tone));
}

static void measure_hops(mc_analyser *analyser, int hops) {
    const int hop = analyser->band->hop;
    for (int index = 0; index < hops; index++) {
        const float *samples = analyser->samples + index * hop;
        float peak = 0, power = 0;
        for (int i = 0, count = MC_MIN(hop, analyser->count - index * hop); i < count; i++) {
            peak = MC_MAX(peak, fabsf(samples[i]));
            power += samples[i] * samples[i];
        }
        analyser->peaks[index] = peak, analyser->powers[index] = power / (float)hop;
    }
}

/* How high a frame may be played. Speech has little power for its peak, and coding changes other sounds more. */
static float allowed_peak(const mc_analyser *analyser, int frame, int hops) {
    float peak = 0, power = 0;
    for (int i = frame - REACH; i <= frame + REACH; i++) {
        const int near = MC_CLIP(i, 0, hops - 1);
        peak = MC_MAX(peak, analyser->peaks[near]);
        power += analyser->powers[near];
    }
    peak += 1e-12f;
    return peak < LIMITED_PEAK ? peak * ramp(power / (2 * REACH + 1) / (peak * peak), 0.1f, 0.18f, 2, 0.9f) : INFINITY;
}

void mc_hold_peaks(mc_analyser *analyser, int first, int wanted, mc_frame *frames) {
    const mc_band *band = analyser->band;
    const int hops = MC_CEIL_DIV(analyser->count, band->hop);
    float widths[MC_WIDE_BANDS], tone_weights[MC_WIDE_BANDS], density[MC_WIDE_BANDS];
    for (int i = 0; i < band->points; i++) {
        const float crest = ramp(band->centres[i], 500, 4000, 2.2f, 7);
        widths[i] = 2 * band->widths[i] / (float)band->rate, tone_weights[i] = widths[i] * crest * crest;
    }
    measure_hops(analyser, hops);
    for (mc_frame *frame = frames; frame < frames + wanted; frame++) {
        mc_frame_power(band, frame, density);
        float lack = 0;
        for (int i = 0; i < band->points; i++)
            lack += density[i] * widths[i] * (i < FIRST_HIGH_POINT ? -1 : UNDER_HIGH_BAND);
        const float least = logf(MC_MAX(FILLING * lack, 1e-20f));
        const float share = allowed_peak(analyser, first + (int)(frame - frames), hops) /
                            played_peak(band, frame, density, widths, tone_weights);
        for (int i = 0; i < band->points; i++)
            frame->envelope[i] = MC_MAX(frame->envelope[i], least);
        if (share < 1)
            mc_amplify(frame, 2 * log((double)share));
    }
}
