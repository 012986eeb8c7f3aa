/* Gradient descent on a chunk's symbols, under a limit on their bits.
 *
 * Plain descent gains little, because rounding undoes it. So each step rounds softly and at random, and ever more like
 * true rounding as the temperature falls: stochastic Gumbel annealing (Yang, Bamler and Mandt, 2020). */
#include "fitting/fitting.h"

static const float FIRST_TEMPERATURE = 0.5f, LAST_TEMPERATURE = 0.1f, NOISE_TEMPERATURE = 0.5f;
static const float RATE = 0.025f, RATE_STEPS = 60; /* Adam's, in a fit of so many steps. A shorter takes longer ones */
static const float MOMENTUM = 0.8f, VARIANCE_MEMORY = 0.95f;
/* The logarithm of a bit's price follows the path's excess of bits, in nepers: their sum so far, and the latest. */
static const float FIRST_PRICE = 2, BY_SUM = 1, BY_LATEST = 4, LARGEST_EXCESS = 0.1f;
/* The scale of logistic noise through which the listener hears the speech, so that the fit cannot please the listener
 * with a change that no one else would hear. */
static const float DITHER = 0.077f;

static int dither_size(int steps) {
    return (MC_STEP_CODES * steps + 1) * MC_DITHER_WIDTH;
}

void mc_path_fit_init(mc_path_fit *fit, mc_pool *pool, mc_payload_encoder *encoder) {
    const int count = MC_MOST_STEPS * encoder->payload.codec->dimensions;
    float **arrays[] = {&fit->symbols, &fit->slopes, &fit->gradient, &fit->mean, &fit->variance};
    mc_objective_init(&fit->objective, pool, encoder);
    mc_float_entropy_model_init(&fit->entropy, pool, &encoder->payload);
    MC_ALLOCATE(pool, fit->guess, count);
    MC_ALLOCATE(pool, fit->dither, dither_size(MC_MOST_STEPS));
    for (int i = 0; i < MC_LENGTH(arrays); i++)
        MC_ALLOCATE(pool, *arrays[i], count);
}

static float logistic_noise(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    const float uniform = ((float)(int32_t)(*state >> 41) + 0.5f) / (1 << 23);
    return logf(uniform / (1 - uniform));
}

/* A value between the whole numbers on either side, under the noise. Its derivative is stored. */
static float soft_round(float value, float temperature, float noise, float *slope) {
    const float below = floorf(value), up = MC_CLIP(value - below, 1e-3f, 1 - 1e-3f), down = 1 - up;
    const float lean = 0.5f * logf((1 + up) * up / ((1 + down) * down)); /* atanh(up) - atanh(down) */
    const float logit = (lean / temperature + noise) / NOISE_TEMPERATURE;
    const float share = 1 / (1 + expf(-MC_CLIP(logit, -20, 20))); /* further out, the slopes would become denormal */
    *slope = share * (1 - share) * (1 / (1 - up * up) + 1 / (1 - down * down)) / (temperature * NOISE_TEMPERATURE);
    return below + share;
}

/* One step of Adam. */
static void descend(mc_path_fit *fit, int step, float *values, int count) {
    const float steps = (float)fit->steps, left = 3 * (1 - (float)step / steps), taken = (float)step + 1;
    const float rate = RATE * sqrtf(RATE_STEPS / steps) * MC_MIN(left, 1) * sqrtf(1 - powf(VARIANCE_MEMORY, taken)) /
                       (1 - powf(MOMENTUM, taken));
    for (int i = 0; i < count; i++) {
        const float gradient = fit->slopes[i] * fit->gradient[i];
        fit->mean[i] += (1 - MOMENTUM) * (gradient - fit->mean[i]);
        fit->variance[i] += (1 - VARIANCE_MEMORY) * (gradient * gradient - fit->variance[i]);
        const float moved = values[i] - rate * fit->mean[i] / (sqrtf(fit->variance[i]) + 1e-8f);
        values[i] = MC_CLIP(moved, -MC_LOGISTIC_LIMIT, MC_LOGISTIC_LIMIT - 1);
    }
}

void mc_fit_path(mc_path_fit *fit, mc_payload_encoder *encoder, double bits) {
    const int count = encoder->payload.conditioning.steps * encoder->payload.codec->dimensions;
    float *values = encoder->unrounded, overspent = 0;
    uint64_t random = 0;
    mc_fill(fit->mean, count, 0);
    mc_fill(fit->variance, count, 0);
    for (int step = 0; step < fit->steps; step++) {
        const float temperature =
            FIRST_TEMPERATURE * powf(LAST_TEMPERATURE / FIRST_TEMPERATURE, (float)step / (float)(fit->steps - 1));
        const float over = logf((float)(mc_round_path(encoder, 0) / bits));
        const float excess = MC_CLIP(over, -LARGEST_EXCESS, LARGEST_EXCESS);
        overspent += excess;
        for (int i = 0; i < count; i++)
            fit->symbols[i] = soft_round(values[i], temperature, logistic_noise(&random), &fit->slopes[i]);
        for (int i = 0; i < dither_size(encoder->payload.conditioning.steps); i++)
            fit->dither[i] = DITHER * logistic_noise(&random);
        mc_path_gradient(&fit->objective, fit->symbols, fit->dither, fit->gradient);
        const float price = FIRST_PRICE * expf(BY_SUM * overspent + BY_LATEST * excess);
        mc_add_bits_gradient(&fit->entropy, fit->symbols, price, fit->gradient);
        descend(fit, step, values, count);
        fit->progress(fit->user, (step + 1.0) / fit->steps);
    }
}
