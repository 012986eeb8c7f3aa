#include "audio/audio.h"

enum { WINDOWS_A_SECOND = 10 };

/* Hann weights that add up to 1. */
static double taper(int index, int length) {
    return (1 - cos(2 * MC_PI * (index + 1) / (length + 1))) / (length + 1);
}

void mc_conditioner_init(mc_conditioner *conditioner, mc_pool *pool, const mc_kernels *kernels, int rate,
                         int target_rate) {
    const int window = conditioner->window = rate / WINDOWS_A_SECOND;
    mc_resampler_init(&conditioner->resampler, pool, kernels, rate, target_rate, window);
    MC_ALLOCATE(pool, conditioner->waiting, MC_PADDED(window));
    MC_ALLOCATE(pool, conditioner->taper, MC_PADDED(window));
    for (int i = 0; i < window && !pool->failed; i++)
        conditioner->taper[i] = (float)taper(i, window);
}

void mc_conditioner_reset(mc_conditioner *conditioner) {
    mc_resampler_reset(&conditioner->resampler);
    conditioner->count = 0, conditioner->has_offset = false;
}

void mc_conditioner_copy(mc_conditioner *conditioner, const mc_conditioner *other) {
    mc_resampler_copy(&conditioner->resampler, &other->resampler);
    memcpy(conditioner->waiting, other->waiting, (size_t)other->count * sizeof(float));
    conditioner->count = other->count, conditioner->offset = other->offset, conditioner->has_offset = other->has_offset;
}

int mc_conditioner_push(mc_conditioner *conditioner, const int16_t **samples, size_t *count) {
    const int window = conditioner->window, taken = (int)MC_MIN(*count, (size_t)(window - conditioner->count));
    float *waiting = conditioner->waiting;
    for (int i = 0, first = conditioner->count; i < taken; i++)
        waiting[first + i] = (float)(*samples)[i] / 32768;
    *samples += taken, *count -= (size_t)taken, conditioner->count += taken;
    if (conditioner->count < window)
        return 0;

    /* Less a line through the windows' tapered means, which hold nothing audible. */
    const float end = conditioner->resampler.kernels->dot(waiting, conditioner->taper, MC_PADDED(window));
    const float start = conditioner->has_offset ? conditioner->offset : end, slope = (end - start) / (float)window;
    for (int i = 0; i < window; i++)
        waiting[i] -= start + slope * (float)i;
    conditioner->count = 0, conditioner->offset = end, conditioner->has_offset = true;
    return mc_resample(&conditioner->resampler, waiting, window, false);
}

int mc_conditioner_flush(mc_conditioner *conditioner) {
    const int count = conditioner->count;
    double offset = conditioner->has_offset ? conditioner->offset : 0;
    for (int i = 0; i < count && !conditioner->has_offset; i++)
        offset += conditioner->waiting[i] * taper(i, count);
    for (int i = 0; i < count; i++)
        conditioner->waiting[i] -= (float)offset;
    conditioner->count = 0;
    return mc_resample(&conditioner->resampler, conditioner->waiting, count, true);
}
