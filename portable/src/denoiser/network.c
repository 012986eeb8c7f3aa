/* What the denoiser's network reads, and what its outputs mean. For each value of a frame it gives two shares: how much
 * of the measured value to keep, and how large the rest is. */
#include "denoiser/denoiser.h"

enum { FIRST_LEVEL_BAND = 2 * MC_TRACKED_BANDS + 3, LEVEL_BANDS = 19 }; /* the peaks from 250 to 3300 Hz */

static const float RANGE = 9, MIDDLE = -3, UNIT = 3; /* nepers, about the level */
static const float MOST_LOUDNESS = 1.2f;             /* over a value's surroundings */

static void take_out_level(float *levels, int count, float middle) {
    for (int i = 0; i < count; i++) {
        const float level = levels[i] - middle;
        levels[i] = MC_CLIP(level, -RANGE, RANGE + UNIT) / UNIT;
    }
}

void mc_run_denoiser(mc_denoiser *denoiser, int steps) {
    for (int step = 0; step < steps; step++) {
        float *tracks = mc_step_inputs(denoiser, step) + MC_DENOISER_STEP * MC_CUE_ROW, middle = MIDDLE;
        for (int i = 0; i < LEVEL_BANDS; i++)
            middle += tracks[FIRST_LEVEL_BAND + i] / LEVEL_BANDS;
        take_out_level(tracks, MC_TRACKS - 1, middle);
        for (int frame = step * MC_DENOISER_STEP; frame < (step + 1) * MC_DENOISER_STEP; frame++) {
            float *envelope = mc_cue_row(denoiser, frame);
            for (int i = 0; i < MC_WIDE_BANDS; i++)
                denoiser->loudness[frame * MC_WIDE_BANDS + i] = MC_DENOISER_EXPONENT * envelope[i];
            take_out_level(envelope, MC_WIDE_BANDS, middle);
        }
    }
    denoiser->runner.multiplier->kernels->exp(denoiser->loudness, steps * MC_DENOISER_STEP * MC_WIDE_BANDS);
    mc_run_hidden(&denoiser->runner, steps);
}

/* Weights of 1, 2 and 1 over the frames and over the bands, where the ends repeat. */
static void surroundings(const float *loudness, int frame, int count, float *out) {
    const float *now = loudness + frame * MC_WIDE_BANDS;
    const float *before = frame ? now - MC_WIDE_BANDS : now, *after = frame + 1 < count ? now + MC_WIDE_BANDS : now;
    float sums[MC_WIDE_BANDS + 2];
    for (int i = 0; i < MC_WIDE_BANDS; i++)
        sums[i + 1] = before[i] + 2 * now[i] + after[i];
    sums[0] = sums[1], sums[MC_WIDE_BANDS + 1] = sums[MC_WIDE_BANDS];
    for (int i = 0; i < MC_WIDE_BANDS; i++)
        out[i] = (sums[i] + 2 * sums[i + 1] + sums[i + 2]) * (MOST_LOUDNESS / 16);
}

/* A frame's outputs. The exit layer runs on a batch of steps when its first frame is asked for. */
static const float *frame_outputs(mc_denoiser *denoiser, int frame, int count) {
    const mc_runner *runner = &denoiser->runner;
    const mc_layer *exit = &runner->network->exit;
    const int step = frame / MC_DENOISER_STEP, left = MC_CEIL_DIV(count, MC_DENOISER_STEP) - step;
    if (frame % (MC_BATCH_ROWS * MC_DENOISER_STEP) == 0)
        mc_run_layer(runner->multiplier, exit, runner->hidden + step * exit->inputs, MC_MIN(left, MC_BATCH_ROWS),
                     denoiser->outputs);
    return denoiser->outputs + step % MC_BATCH_ROWS * exit->outputs + frame % MC_DENOISER_STEP * 2 * MC_CLEANED_WIDTH;
}

static float share(float output) {
    return 0.5f + 0.5f * output / sqrtf(0.25f + output * output);
}

float mc_clean_frame(mc_denoiser *denoiser, const mc_band *band, int frame, int count, mc_frame *clean) {
    const float *outputs = frame_outputs(denoiser, frame, count);
    const mc_frame *noisy = &denoiser->frames[frame];
    float measured[MC_CLEANED_WIDTH], values[MC_CLEANED_WIDTH];
    memcpy(measured, denoiser->loudness + frame * MC_WIDE_BANDS, sizeof noisy->envelope);
    memcpy(measured + MC_WIDE_BANDS, noisy->voicing, sizeof noisy->voicing);
    surroundings(denoiser->loudness, frame, count, values);
    mc_fill(values + MC_WIDE_BANDS, MC_WIDE_VOICING_BANDS, 1);
    for (int i = 0; i < MC_CLEANED_WIDTH; i++) {
        const float rest = values[i] * share(outputs[MC_CLEANED_WIDTH + i]);
        values[i] = rest + share(outputs[i]) * (measured[i] - rest);
    }
    float kept = 0;
    for (int i = 0; i < MC_BANDS; i++)
        kept += values[i] / measured[i];
    *clean = *noisy;
    for (int i = 0; i < band->voicings; i++)
        clean->voicing[i] = MC_CLIP(values[MC_WIDE_BANDS + i], 0, 1);
    band->kernels->log(values, band->points);
    for (int i = 0; i < band->points; i++) {
        const float level = values[i] / MC_DENOISER_EXPONENT;
        clean->envelope[i] = noisy->envelope[i] > MC_SILENCE ? MC_MAX(level, MC_SILENCE) : MC_SILENCE;
    }
    return kept / MC_BANDS;
}
