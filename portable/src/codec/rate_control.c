/* Rate control: the quality, latent path and residual codes that make the most of a budget of bits. */
#include "fitting/fitting.h"

enum {
    MOST_TRIES = 5,
    STALE_QUALITIES = 3,     /* the analysis network's path serves this far from the quality that it was made for */
    CODES_FROM_QUALITY = 30, /* above this, the residual codes take up a miss of one quality */
    QUALITIES_A_NEPER = 12,  /* of rate: a little under the true slope, so that a retreat does not overshoot */
};

/* Below the lowest quality, symbols are rounded towards likelier ones under a weight that grows until they fit. */
static const double FIRST_RATE_WEIGHT = 0.02, HOPELESS_RATE_WEIGHT = 100;
/* A fitted path earns more from a bit than the residual codes do, and takes theirs up to this. */
static const double MOST_GROWTH = 1.15;

void mc_payload_encoder_init(mc_payload_encoder *encoder, mc_pool *pool, const mc_codec *codec,
                             const mc_encoder_model *model, int most_frames) {
    const int steps = most_frames / MC_STEP_FRAMES;
    encoder->model = model;
    mc_payload_init(&encoder->payload, pool, codec, most_frames);
    mc_target_init(&encoder->target, pool, codec, most_frames);
    mc_runner_init(&encoder->acoustic, pool, &model->acoustic.network, &encoder->payload.multiplier, steps);
    mc_runner_init(&encoder->analysis, pool, &model->analysis, &encoder->payload.multiplier, steps);
    MC_ALLOCATE(pool, encoder->latent, steps * model->analysis.exit.outputs);
    MC_ALLOCATE(pool, encoder->coefficients, steps * codec->dimensions);
    MC_ALLOCATE(pool, encoder->unrounded, steps * codec->dimensions);
    MC_ALLOCATE(pool, encoder->intervals, steps * codec->dimensions);
    MC_ALLOCATE(pool, encoder->is_certain, steps * codec->dimensions);
    mc_code_search_init(&encoder->codes, pool, &encoder->payload, steps);
}

/* Fills `coefficients`. */
static void analyse(mc_payload_encoder *encoder, int quality) {
    mc_payload *payload = &encoder->payload;
    const mc_network *network = &encoder->model->analysis;
    const int steps = payload->conditioning.steps, heard = encoder->acoustic.network->entry.outputs;
    const int stride = network->entry.inputs;
    float *inputs = encoder->analysis.inputs;
    for (int step = 0; step < steps; step++) {
        memcpy(inputs + step * stride, encoder->acoustic.hidden + step * heard, (size_t)heard * sizeof(float));
        memcpy(inputs + step * stride + heard, encoder->target.steps + step * MC_STEP_STRIDE,
               MC_STEP_WIDTH * sizeof(float));
    }
    mc_write_context(payload->codec, &payload->conditioning, quality, inputs + heard + MC_STEP_WIDTH, stride);
    mc_run_hidden(&encoder->analysis, steps);
    mc_run_layer(&payload->multiplier, &network->exit, encoder->analysis.hidden, steps, encoder->latent);
    mc_to_coefficients(payload->codec, encoder->latent, network->exit.outputs, steps, encoder->coefficients);
}

/* Sets the quality and the path, and returns the path's bits. */
static double quantise(mc_payload_encoder *encoder, int quality, double rate_weight) {
    mc_payload *payload = &encoder->payload;
    const int count = payload->codec->coefficients;
    float steps[MC_MOST_COEFFICIENTS];
    payload->symbols.quality = quality;
    mc_path_steps(payload->codec, encoder->model->log_steps, quality, steps);
    for (int first = 0; first < payload->conditioning.steps * payload->codec->dimensions; first += count)
        for (int i = 0; i < count; i++)
            encoder->unrounded[first + i] = encoder->coefficients[first + i] / steps[i];
    return mc_round_path(encoder, rate_weight);
}

/* The quality whose usual rate, of the path and the codes together, is nearest to this one. */
static int quality_for(const float *rates, double rate) {
    double total = 0, least = INFINITY;
    int best = 0;
    for (int quality = 0; quality < MC_QUALITIES; quality++) {
        total = MC_MAX(total, (double)rates[quality] + rates[MC_QUALITIES + quality]);
        const double miss = MC_MAX(total / rate, rate / total);
        if (miss < least)
            best = quality, least = miss;
    }
    return best;
}

/* Quantises at the quality at which the path leaves the codes their usual share, and returns the path's bits. */
static double find_quality(mc_payload_encoder *encoder, double budget) {
    const float *rates = encoder->model->rates;
    const double seconds = (double)encoder->payload.conditioning.steps * MC_STEP_FRAMES / MC_FRAME_RATE;
    uint64_t tried = 0;
    budget = MC_MAX(budget, 1);
    for (int tries = 1, quality = quality_for(rates, budget / seconds), analysed = quality;; tries++) {
        if (tries == 1 || quality > analysed + STALE_QUALITIES || quality < analysed - STALE_QUALITIES)
            analyse(encoder, analysed = quality);
        const double bits = quantise(encoder, quality, 0);
        const int better = quality_for(rates, budget * rates[quality] / bits);
        tried |= (uint64_t)1 << quality;
        if (MC_MAX(better - quality, quality - better) <= (quality > CODES_FROM_QUALITY) || tried >> better & 1 ||
            tries == MOST_TRIES)
            return bits;
        quality = better;
    }
}

static bool add_codes(mc_payload_encoder *encoder, double budget) {
    mc_payload *payload = &encoder->payload;
    const int quality = payload->symbols.quality, blocks = payload->conditioning.steps / MC_BLOCK_STEPS;
    mc_decode_path(payload);
    mc_find_positions(&payload->odds, payload->symbols.path, payload->conditioning.numbers, quality, blocks);
    return mc_choose_codes(&encoder->codes, &encoder->target, encoder->model->lambdas[quality], budget);
}

/* Fits the analysis network's path, with so many bits as its aim. Returns whether it and its codes keep the budget. */
static bool find_fitted(mc_payload_encoder *encoder, mc_path_fit *fit, double bits, double budget) {
    const int quality = encoder->payload.symbols.quality;
    analyse(encoder, quality);
    quantise(encoder, quality, 0);
    double spent = mc_fit_path(fit, encoder, bits);
    while (spent >= 0 && !(spent < budget && add_codes(encoder, budget - spent)))
        spent = mc_shrink_path(fit, encoder);
    return spent >= 0;
}

/* Replaces a first guess, whose path takes `bits`, by the fitted path and its codes if they cost less. */
static void improve(mc_payload_encoder *encoder, mc_path_fit *fit, double bits, double budget) {
    mc_payload *payload = &encoder->payload;
    const int count = payload->conditioning.steps * payload->codec->dimensions;
    memcpy(fit->guess, payload->symbols.path, (size_t)count);
    mc_hear_target(&fit->objective);
    const double before = mc_payload_cost(&fit->objective);
    const double aim = MC_MIN(budget - mc_stop_bits(&encoder->codes), MOST_GROWTH * bits);
    if (find_fitted(encoder, fit, aim, budget) && mc_payload_cost(&fit->objective) < before) {
        mc_decode_path(payload); /* which finding the cost has spoilt */
        return;
    }
    for (int i = 0; i < count; i++)
        encoder->unrounded[i] = fit->guess[i];
    add_codes(encoder, budget - mc_round_path(encoder, 0));
}

bool mc_fill_budget(mc_payload_encoder *encoder, double budget, float jump, mc_path_fit *fit) {
    mc_payload *payload = &encoder->payload;
    const mc_side *side = &payload->symbols.side;
    const int frames = payload->symbols.frame_count = encoder->target.count;
    mc_range_encoder counter;
    mc_start_encoder(&counter, NULL, 0);
    mc_write_side(payload->codec, &counter, frames, side);
    budget -= counter.bits;
    mc_condition(payload->codec, side, frames, jump, &payload->conditioning);
    mc_aim(&encoder->target, &payload->conditioning);
    mc_listen(&encoder->acoustic, &encoder->target, side, encoder->target.features);

    double left = budget - find_quality(encoder, budget), rate_weight = 0;
    for (;;) {
        const bool is_hopeless = rate_weight > HOPELESS_RATE_WEIGHT;
        const bool fits = (left > 0 || is_hopeless) && add_codes(encoder, left);
        if (fits && fit)
            improve(encoder, fit, budget - left, budget);
        if (fits || is_hopeless)
            return fits;
        int quality = payload->symbols.quality;
        if (quality)
            quality -= 1 + (int)(QUALITIES_A_NEPER * log1p(MC_MAX(-left, 0) / MC_MAX(budget, 1)));
        else /* gently while that keeps the speech, and then fast */
            rate_weight = FIRST_RATE_WEIGHT + rate_weight * (rate_weight < 1 ? 1.3 : 4);
        left = budget - quantise(encoder, MC_MAX(quality, 0), rate_weight);
    }
}

size_t mc_write_payload(const mc_payload_encoder *encoder, int levels, uint8_t *bytes, size_t capacity) {
    const mc_payload *payload = &encoder->payload;
    const mc_symbols *symbols = &payload->symbols;
    mc_range_encoder coder;
    mc_start_encoder(&coder, bytes, capacity);
    mc_write(&coder, mc_uniform(symbols->level, levels));
    mc_write(&coder, mc_uniform(symbols->quality, MC_QUALITIES));
    mc_write_side(payload->codec, &coder, symbols->frame_count, &symbols->side);
    for (int i = 0; i < payload->conditioning.steps * payload->codec->dimensions; i++)
        mc_write(&coder, encoder->intervals[i]);
    mc_write_codes(&encoder->codes, &coder, NULL);
    return mc_finish_encoder(&coder);
}
