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

/* ---- conditioner.c ---- */

/* 16-bit samples to what the analysis needs: floats at its rate, without DC. It works in windows of 100 ms, so the
 * output does not depend on how the input is cut. */
typedef struct {
    mc_resampler resampler;
    float *waiting, *taper;
    int window, count;
    float offset;
    bool has_offset;
} mc_conditioner;

void mc_conditioner_init(mc_conditioner *conditioner, mc_pool *pool, const mc_kernels *kernels, int rate,
                         int target_rate);
void mc_conditioner_reset(mc_conditioner *conditioner);
/* Takes the state of another with the same rates. */
void mc_conditioner_copy(mc_conditioner *conditioner, const mc_conditioner *other);
/* Takes samples up to the end of a window, and moves `*samples` and `*count` past them. Both functions return how many
 * are then ready in `resampler.out`. */
int mc_conditioner_push(mc_conditioner *conditioner, const int16_t **samples, size_t *count);
int mc_conditioner_flush(mc_conditioner *conditioner);

#endif
