/* Samples on their way in and out. */
#ifndef MC_AUDIO_H
#define MC_AUDIO_H

#include "kernels/kernels.h"

enum { MC_LOWEST_RATE = 4000, MC_HIGHEST_RATE = 192000 };

/* ---- samples.c ---- */

void mc_to_pcm(int16_t *out, const float *samples, size_t count);

/* ---- resampler.c ---- */

/* The output is aligned with the input, and as long to half a sample. It runs 80 samples of the lower rate behind. */
typedef struct {
    const mc_kernels *kernels;
    int up, down, phases, reach, taps;
    const float *filters;
    float *window; /* begins with the last 2 * reach samples that were taken */
    float *out;
    int64_t taken, given; /* samples so far */
} mc_resampler;

/* `most` is the longest block that will be pushed. */
void mc_resampler_init(mc_resampler *resampler, mc_pool *pool, const mc_kernels *kernels, int rate, int target_rate,
                       int most);
void mc_resampler_reset(mc_resampler *resampler);
/* Takes the state of another with the same rates. */
void mc_resampler_copy(mc_resampler *resampler, const mc_resampler *other);
/* Returns how many samples are ready in `out`. With `is_last`, those are all the rest. */
int mc_resample(mc_resampler *resampler, const float *samples, int count, bool is_last);
int64_t mc_resampled_count(const mc_resampler *resampler, int64_t count);

#endif
