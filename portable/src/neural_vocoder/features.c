/* What the network reads of the frames. None of it depends on their level. */
#include "neural_vocoder/neural.h"

enum { OCTAVES = MC_WIDE_BANDS + MC_WIDE_VOICING_BANDS, LEVEL, UNDER_PEAK };

static const float DEEPEST = -14;     /* nepers, for a point under its frame's level, and a frame under the peak */
static const double PEAK_FALL = 0.01; /* nepers a frame */

void mc_find_features(const mc_band *wideband, mc_held_frame *held, double *peak) {
    const mc_frame frame = mc_frame_in(wideband, &held->frame);
    float power[MC_WIDE_BANDS], sum = 0, *features = held->features;
    mc_frame_power(wideband, &frame, power);
    for (int i = 0; i < MC_WIDE_BANDS; i++)
        sum += power[i];
    const float level = logf(sum / MC_WIDE_BANDS);
    *peak = MC_MAX(level, *peak - PEAK_FALL);
    for (int i = 0; i < MC_WIDE_BANDS; i++)
        features[i] = (frame.envelope[i] > MC_SILENCE ? MC_MAX(frame.envelope[i] - level, DEEPEST) : DEEPEST) / 4 + 1;
    for (int i = 0; i < MC_WIDE_VOICING_BANDS; i++)
        features[MC_WIDE_BANDS + i] = 2 * frame.voicing[i] - 1;
    features[OCTAVES] = log2f(frame.pitch / 160);
    features[LEVEL] = level;
    features[UNDER_PEAK] = MC_MAX(level - (float)*peak, DEEPEST) / 4 + 1;
}

void mc_steering_inputs(const mc_held_frame *now, int ahead, uint32_t number, float *inputs) {
    const float *features = now->features;
    memcpy(inputs, features, LEVEL * sizeof *inputs);
    inputs += LEVEL;
    *inputs++ = features[UNDER_PEAK];
    *inputs++ = cosf(3 * features[OCTAVES]);
    *inputs++ = sinf(3 * features[OCTAVES]);
    for (int step = -1; step <= MC_LOOKAHEAD; step += step == -1 ? 2 : 1, inputs += MC_FRAME_FEATURES) {
        const float *other = step <= ahead ? now[step].features : features;
        for (int i = 0; i < MC_FRAME_FEATURES; i++)
            inputs[i] = other[i] - features[i];
        inputs[OCTAVES] *= 10, inputs[LEVEL] /= 2, inputs[UNDER_PEAK] = step <= ahead ? 1 : 0;
        for (int i = 0; i < MC_FRAME_FEATURES; i++)
            inputs[i] = MC_MAX(inputs[i], -2.0f);
        for (int i = 0; i < MC_FRAME_FEATURES; i++)
            inputs[i] = MC_MIN(inputs[i], 2.0f);
    }
    float first[MC_RANDOM_INPUTS], second[MC_RANDOM_INPUTS];
    mc_random_pairs(MC_FOR_NETWORK, number, MC_RANDOM_INPUTS, first, second);
    for (int i = 0; i < MC_RANDOM_INPUTS; i++)
        inputs[2 * i] = first[i], inputs[2 * i + 1] = second[i];
}
