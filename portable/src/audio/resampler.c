/* A polyphase filter: a sinc under a Kaiser window, with about the response of soxr, which the Python uses. */
#include "audio/audio.h"

enum { REACH = 80, MOST_PHASES = 512 }; /* with an odder ratio than that, the nearest phase is 55 dB right or better */

static const double CUTOFF = 0.9565, KAISER_BETA = 11;

static int common_divisor(int a, int b) {
    return b ? common_divisor(b, a % b) : a;
}

static double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-9 * sum; k++)
        sum += term *= x * x / (4.0 * k * k);
    return sum;
}

static void design(const mc_resampler *resampler, float *filters) {
    const double band = CUTOFF * MC_MIN((double)resampler->up / resampler->down, 1), peak = bessel_i0(KAISER_BETA);
    for (int phase = 0; phase <= resampler->phases; phase++)
        for (int tap = 0; tap < 2 * resampler->reach; tap++) {
            double distance = tap + 1 - resampler->reach - (double)phase / resampler->phases;
            double place = distance / resampler->reach, angle = MC_PI * band * distance;
            double window = bessel_i0(KAISER_BETA * sqrt(1 - place * place)) / peak;
            filters[phase * resampler->taps + tap] = (float)(band * window * (angle != 0 ? sin(angle) / angle : 1));
        }
}

void mc_resampler_init(mc_resampler *resampler, mc_pool *pool, const mc_kernels *kernels, int rate, int target_rate,
                       int most) {
    const int divisor = common_divisor(rate, target_rate), up = target_rate / divisor, down = rate / divisor;
    const int reach = up == down ? 0 : MC_CEIL_DIV(REACH * MC_MAX(up, down), up);
    *resampler = (mc_resampler){.kernels = kernels,
                                .up = up,
                                .down = down,
                                .phases = MC_MIN(up, MOST_PHASES),
                                .reach = reach,
                                .taps = MC_PADDED(2 * reach)};
    float *filters;
    resampler->filters = MC_ALLOCATE(pool, filters, (resampler->phases + 1) * resampler->taps);
    MC_ALLOCATE(pool, resampler->window, reach ? most + 3 * reach + MC_TILE : 0);
    MC_ALLOCATE(pool, resampler->out, mc_resampled_count(resampler, most + reach) + 2);
    if (!pool->failed) {
        design(resampler, filters);
        mc_resampler_reset(resampler);
    }
}

void mc_resampler_reset(mc_resampler *resampler) {
    resampler->taken = resampler->given = 0;
    mc_fill(resampler->window, 2 * resampler->reach, 0);
}

void mc_resampler_copy(mc_resampler *resampler, const mc_resampler *other) {
    resampler->taken = other->taken, resampler->given = other->given;
    memcpy(resampler->window, other->window, (size_t)(2 * other->reach) * sizeof(float));
}

int64_t mc_resampled_count(const mc_resampler *resampler, int64_t count) {
    return (2 * count * resampler->up + resampler->down) / (2 * resampler->down);
}

int mc_resample(mc_resampler *resampler, const float *samples, int count, bool is_last) {
    const int up = resampler->up, reach = resampler->reach;
    if (count)
        memcpy(reach ? resampler->window + 2 * reach : resampler->out, samples, (size_t)count * sizeof(float));
    if (!reach)
        return count;
    resampler->taken += count;
    mc_fill(resampler->window + 2 * reach + count, reach + MC_TILE, 0);

    const int64_t origin = resampler->taken - count - 2 * reach, owed = mc_resampled_count(resampler, resampler->taken);
    int made = 0;
    for (; resampler->given < owed; resampler->given++) {
        const int64_t time = resampler->given * resampler->down, sample = time / up;
        if (sample + reach >= resampler->taken && !is_last)
            break;
        const int phase = ((int)(time % up) * resampler->phases + up / 2) / up;
        resampler->out[made++] = resampler->kernels->dot(resampler->window + (sample + 1 - reach - origin),
                                                         resampler->filters + phase * resampler->taps, resampler->taps);
    }
    memmove(resampler->window, resampler->window + count, (size_t)(2 * reach) * sizeof(float));
    return made;
}
