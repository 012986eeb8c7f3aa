/* The denoiser's memory. Its network sees a third of a second each way, so these tell it of the seconds before. */
#include "denoiser/denoiser.h"

enum { HEARD = MC_TRACKS - 1 };

/* The share of the way that the floor, the mean and the peak move in a step: down, and up. */
static const float speeds[3][2] = {{0.4f, 0.015f}, {0.03f, 0.03f}, {0.015f, 0.4f}};

static void follow(const mc_denoiser *denoiser, int step, float *tracks) {
    float levels[MC_TRACKED_BANDS] = {0};
    for (int frame = 0; frame < MC_DENOISER_STEP; frame++) {
        const float *envelope = mc_step_inputs(denoiser, step) + frame * MC_CUE_ROW;
        for (int i = 0; i < MC_TRACKED_BANDS; i++)
            levels[i] += (envelope[2 * i] + envelope[2 * i + 1]) / (2 * MC_DENOISER_STEP);
    }
    const bool is_first = tracks[HEARD] == 0;
    const float heard = tracks[HEARD] += speeds[1][0] * (1 - tracks[HEARD]);
    for (int track = 0; track < 3; track++, tracks += MC_TRACKED_BANDS) {
        const float down = is_first ? 1 : MC_MIN(speeds[track][0] / heard, 1);
        const float up = is_first ? 1 : MC_MIN(speeds[track][1] / heard, 1);
        for (int i = 0; i < MC_TRACKED_BANDS; i++)
            tracks[i] += (levels[i] - tracks[i]) * (levels[i] > tracks[i] ? up : down);
    }
}

void mc_follow_tracks(mc_denoiser *denoiser, int steps, int passed) {
    float tracks[MC_TRACKS];
    memcpy(tracks, denoiser->tracks, sizeof tracks);
    if (tracks[HEARD] == 0) /* nothing came before, so they start from what follows, heard backwards */
        for (int step = steps - 1; step >= 0; step--)
            follow(denoiser, step, tracks);
    for (int step = 0; step < steps; step++) {
        follow(denoiser, step, tracks);
        memcpy(mc_step_inputs(denoiser, step) + MC_DENOISER_STEP * MC_CUE_ROW, tracks, sizeof tracks);
        if (step + 1 == passed)
            memcpy(denoiser->tracks, tracks, sizeof tracks);
    }
}
