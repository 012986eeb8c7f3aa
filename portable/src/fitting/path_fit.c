/* A descent on a chunk's cost, through whole symbols that always keep to a limit on their bits.
 *
 * Rounding would undo a plain step. So beside each symbol stands a value that gathers the gradients, and leaks back to
 * the symbol. Where they push the same way for long enough, and the entropy model's price is right, the symbol changes.
 */
#include "fitting/fitting.h"

enum { TRIES = 3, LAST_TRIES = 10 }; /* at the weight on bits, in each step */

/* In a fit of SHORT_STEPS, at its start and its end: how far a usual gradient moves a value, and the share that leaks.
 * A longer fit's are smaller, by a power of its length. */
static const float STRIDES[] = {0.28f, 0.08f}, LEAKS[] = {0.13f, 0.3f}, LONGEST_MOVE = 0.26f;
static const float SHORT_STEPS = 8, SLOWING = 0.38f;
static const float SHAKE = 0.13f;   /* at first a longer fit shakes the values, by this for each neper of its length */
static const float SOFTNESS = 0.4f; /* at first the gradient is taken this far from the symbols towards the values */
static const double FIRST_RATE_WEIGHT = 0.1, LEAST_RATE_WEIGHT = 0.002, MOST_RATE_WEIGHT = 10, RATE_WEIGHT_STRIDE = 1.4;
/* The scale of logistic noise through which the listener hears the speech, so that the fit cannot please the listener
 * with a change that no one else would hear. */
static const float DITHER = 0.077f;

static int dither_size(int steps) {
    return (MC_STEP_CODES * steps + 1) * MC_DITHER_WIDTH;
}

void mc_path_fit_init(mc_path_fit *fit, mc_pool *pool, mc_payload_encoder *encoder) {
    const int count = MC_MOST_STEPS * encoder->payload.codec->dimensions;
    mc_objective_init(&fit->objective, pool, encoder);
    MC_ALLOCATE(pool, fit->guess, count);
    MC_ALLOCATE(pool, fit->values, count);
    MC_ALLOCATE(pool, fit->heard, count);
    MC_ALLOCATE(pool, fit->gradient, count);
    MC_ALLOCATE(pool, fit->dither, dither_size(MC_MOST_STEPS));
}

/* Between 0 and 1. */
static float uniform_noise(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return ((float)(int32_t)(*state >> 41) + 0.5f) / (1 << 23);
}

/* Rounds the encoder's `unrounded` symbols to about so many bits, and returns theirs. The search for the weight on bits
 * goes on from call to call. */
static double round_within(mc_path_fit *fit, mc_payload_encoder *encoder, double bits, int tries) {
    double low = 0, high = 0, spent = 0;
    while (tries--) {
        spent = mc_round_path(encoder, fit->rate_weight);
        *(spent > bits ? &low : &high) = fit->rate_weight;
        const double next = low && high ? (low + high) / 2 : low * RATE_WEIGHT_STRIDE + high / RATE_WEIGHT_STRIDE;
        fit->rate_weight = MC_CLIP(next, LEAST_RATE_WEIGHT, MOST_RATE_WEIGHT);
    }
    return spent > bits && high ? mc_round_path(encoder, high) : spent;
}

/* The mean over the blocks of the gradient's root mean square. */
static float usual_size(const mc_codec *codec, const float *gradient, int count) {
    const int width = codec->coefficients;
    float sum = 0;
    for (int first = 0; first < count; first += width)
        sum += sqrtf(codec->kernels->dot(gradient + first, gradient + first, width) / (float)width);
    return sum * (float)width / (float)count + 1e-20f;
}

double mc_fit_path(mc_path_fit *fit, mc_payload_encoder *encoder, double bits) {
    const mc_payload *payload = &encoder->payload;
    const int8_t *symbols = payload->symbols.path;
    const int count = payload->conditioning.steps * payload->codec->dimensions;
    const float length = MC_MAX((float)fit->steps / SHORT_STEPS, 1), slowing = powf(length, -SLOWING);
    float *values = memcpy(fit->values, encoder->unrounded, (size_t)count * sizeof(float)), usual = 0;
    double spent = mc_round_path(encoder, 0);
    uint64_t random = 0;
    fit->rate_weight = FIRST_RATE_WEIGHT;
    for (int step = 0; step < fit->steps; step++) {
        const float done = (float)step / (float)(fit->steps - 1), shake = SHAKE * logf(length) * (1 - done);
        for (int i = 0; i < count; i++) {
            const float offset = encoder->is_certain[i] ? 0 : MC_CLIP(values[i] - symbols[i], -0.5f, 0.5f);
            fit->heard[i] = (float)symbols[i] + SOFTNESS * (1 - done) * offset;
        }
        for (int i = 0; i < dither_size(payload->conditioning.steps); i++)
            fit->dither[i] = DITHER * logf(1 / uniform_noise(&random) - 1);
        mc_path_gradient(&fit->objective, fit->heard, fit->dither, fit->gradient);
        if (!step)
            usual = usual_size(payload->codec, fit->gradient, count);
        const float stride = slowing * STRIDES[0] * powf(STRIDES[1] / STRIDES[0], done) / usual;
        const float leak = slowing * LEAKS[0] * powf(LEAKS[1] / LEAKS[0], done);
        for (int i = 0; i < count; i++) {
            const float is_free = encoder->is_certain[i] ? 0.0f : 1.0f, move = stride * fit->gradient[i];
            values[i] -= leak * (values[i] - (float)symbols[i]) + is_free * MC_CLIP(move, -LONGEST_MOVE, LONGEST_MOVE);
            encoder->unrounded[i] = values[i] + is_free * shake * (2 * uniform_noise(&random) - 1);
        }
        spent = round_within(fit, encoder, bits, step + 1 < fit->steps ? TRIES : LAST_TRIES);
        fit->progress(fit->user, (step + 1.0) / fit->steps);
    }
    return spent;
}

double mc_shrink_path(mc_path_fit *fit, mc_payload_encoder *encoder) {
    return fit->rate_weight < MOST_RATE_WEIGHT ? mc_round_path(encoder, fit->rate_weight *= 1.1) : -1;
}
