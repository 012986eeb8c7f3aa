/* Finds more residual codes than can be afforded, and then cuts every step's list at one common price for a bit. */
#include "codec/encoding.h"

enum { ROUGH_ROUNDS = 7, FINE_ROUNDS = 18, PRICE_RANGE = 4096 }; /* of the bisection for that price */

static const double CODE_DISCOUNT = 0.65; /* on the lambda of a code's bits, against the path's */
static const double CHEAPEST_BIT = 0.02;  /* as a share of that: below it, more codes buy nothing */
static const double PATIENCE = 0.8;       /* a step is searched further while its codes earn this share of the price */

void mc_code_search_init(mc_code_search *search, mc_pool *pool, mc_payload *payload, int most_steps) {
    const mc_codec *codec = payload->codec;
    search->payload = payload;
    MC_ALLOCATE(pool, search->searches, most_steps);
    MC_ALLOCATE(pool, search->stages, most_steps * (codec->stages + 1));
    MC_ALLOCATE(pool, search->residuals, most_steps * MC_STEP_STRIDE);
    MC_ALLOCATE(pool, search->weights, most_steps * MC_STEP_STRIDE);
    MC_ALLOCATE(pool, search->gains, MC_BATCH_ROWS * codec->vectors.outputs);
    for (int i = 0; i < 2; i++)
        MC_ALLOCATE(pool, search->rows[i], MC_BATCH_ROWS * MC_STEP_STRIDE);
}

static mc_stage *stages_of(const mc_code_search *search, int step) {
    return search->stages + step * (search->payload->codec->stages + 1);
}

static uint16_t *codes_of(const mc_code_search *search, int step) {
    return search->payload->symbols.codes + step * search->payload->codec->stages;
}

/* How many codes a step keeps when a bit costs `price` of error. */
static int kept(const mc_code_search *search, int step, double price) {
    const mc_stage *stages = stages_of(search, step);
    int best = 0;
    for (int i = 1; i <= search->searches[step].depth; i++)
        if (stages[i].error + price * stages[i].bits < stages[best].error + price * stages[best].bits)
            best = i;
    return best;
}

static bool fits(const mc_code_search *search, double price, double budget) {
    for (int step = 0; step < search->steps; step++)
        budget -= stages_of(search, step)[kept(search, step, price)].bits;
    return budget >= 0;
}

/* About the lowest price, from `low` up, at which the kept codes fit the budget. */
static double price_for(const mc_code_search *search, double budget, double low, int rounds) {
    double high = fits(search, low, budget) ? low : PRICE_RANGE * low;
    for (int round = 0; round < rounds && low < high; round++) {
        const double middle = sqrt(low * high);
        if (fits(search, middle, budget))
            high = middle;
        else
            low = middle;
    }
    return high;
}

/* Fills `gains` with how much each code would lower the weighted squared error of each of these steps. */
static void weigh_codes(mc_code_search *search, int stage, const int *steps, int count) {
    const mc_codec *codec = search->payload->codec;
    const float *scales = codec->vector_scales + stage * MC_STEP_STRIDE;
    for (int row = 0; row < count; row++) {
        const float *residual = search->residuals + steps[row] * MC_STEP_STRIDE;
        const float *weights = search->weights + steps[row] * MC_STEP_STRIDE;
        float *linear = search->rows[0] + row * MC_STEP_STRIDE, *square = search->rows[1] + row * MC_STEP_STRIDE;
        for (int i = 0; i < MC_STEP_WIDTH; i++) {
            linear[i] = 2 * weights[i] * scales[i] * residual[i];
            square[i] = -weights[i] * scales[i] * scales[i];
        }
    }
    mc_fill(search->gains, count * codec->vectors.outputs, 0);
    for (int squared = 0; squared < 2; squared++)
        mc_add_product(&search->payload->multiplier, &codec->vectors, stage, squared, search->rows[squared], count,
                       search->gains);
}

/* Finds the odds of a step's next code, and notes what stopping there costs. */
static void weigh_stop(mc_code_search *search, int step, int stage) {
    mc_code_odds *odds = &search->payload->odds;
    mc_stage *here = &stages_of(search, step)[stage];
    mc_find_odds(odds, step, stage, stage ? codes_of(search, step)[stage - 1] : MC_STOP);
    here->stop = mc_softmax_interval(&odds->softmax, MC_STOP);
    here->bits = search->searches[step].spent + mc_bits(here->stop);
}

static void take_code(mc_code_search *search, int step, int stage, const float *gains, double price) {
    const mc_codec *codec = search->payload->codec;
    const mc_code_odds *odds = &search->payload->odds;
    const float per_logit = (float)(price / 256);
    float most = -INFINITY, vector[MC_STEP_STRIDE] = {0}, change[MC_STEP_STRIDE] = {0};
    int code = 1;
    for (int i = 1; i < codec->codes; i++) {
        const float merit = gains[i] + per_logit * (float)odds->logits_q8[i];
        if (merit > most)
            most = merit, code = i;
    }
    float *residual = search->residuals + step * MC_STEP_STRIDE;
    mc_add_vector(codec, stage, code, 1, vector);
    for (int i = 0; i < MC_STEP_WIDTH; i++) {
        change[i] = vector[i] * (2 * residual[i] - vector[i]);
        residual[i] -= vector[i];
    }
    const double gain = codec->kernels->dot(change, search->weights + step * MC_STEP_STRIDE, MC_STEP_STRIDE);

    mc_step_search *found = &search->searches[step];
    mc_stage *here = &stages_of(search, step)[stage];
    codes_of(search, step)[stage] = (uint16_t)code;
    here->code = mc_softmax_interval(&odds->softmax, code);
    found->depth++, found->spent += mc_bits(here->code), found->earning = gain / mc_bits(here->code);
    here[1].error = here->error - gain, here[1].bits = found->spent;
}

/* Returns whether any step took a code. */
static bool search_stage(mc_code_search *search, int stage, double price) {
    bool any = false;
    for (int step = 0; step < search->steps;) {
        int batch[MC_BATCH_ROWS], count = 0;
        for (; step < search->steps && count < MC_BATCH_ROWS; step++)
            if (search->searches[step].is_promising)
                batch[count++] = step;
            else if (search->searches[step].depth == stage)
                weigh_stop(search, step, stage);
        weigh_codes(search, stage, batch, count);
        for (int row = 0; row < count; row++) {
            weigh_stop(search, batch[row], stage);
            take_code(search, batch[row], stage, search->gains + row * search->payload->codec->vectors.outputs, price);
        }
        any |= count > 0;
    }
    return any;
}

bool mc_choose_codes(mc_code_search *search, const mc_target *target, double lambda, double budget) {
    const mc_payload *payload = search->payload;
    const int stages = payload->codec->stages, steps = search->steps = payload->conditioning.steps;
    const double usual = CODE_DISCOUNT * lambda, lowest = CHEAPEST_BIT * usual;
    for (int i = 0; i < steps * MC_STEP_STRIDE; i++) {
        search->residuals[i] = (target->steps[i] - payload->output[i]) / payload->scales[i];
        search->weights[i] = target->weights[i] * payload->scales[i] * payload->scales[i];
    }
    for (int step = 0; step < steps; step++) {
        search->searches[step] = (mc_step_search){.is_promising = true};
        stages_of(search, step)->error = 0;
    }
    for (int stage = 0; stage < stages && search_stage(search, stage, usual); stage++) {
        const double bar = PATIENCE * price_for(search, budget, lowest, ROUGH_ROUNDS);
        for (int step = 0; step < steps; step++)
            search->searches[step].is_promising &= search->searches[step].earning > bar;
    }
    const double price = price_for(search, budget, lowest, FINE_ROUNDS);
    const bool is_within = fits(search, price, budget);
    for (int step = 0; step < steps; step++) {
        const int depth = search->searches[step].depth = kept(search, step, price);
        for (int stage = depth; stage < stages; stage++)
            codes_of(search, step)[stage] = MC_STOP;
    }
    return is_within;
}

double mc_stop_bits(const mc_code_search *search) {
    double bits = 0;
    for (int step = 0; step < search->steps; step++)
        bits += stages_of(search, step)->bits;
    return bits;
}

void mc_write_codes(const mc_code_search *search, mc_range_encoder *encoder, double *block_bits) {
    for (int stage = 0; stage < search->payload->codec->stages; stage++)
        for (int step = 0; step < search->steps; step++) {
            const int depth = search->searches[step].depth;
            if (stage > depth)
                continue;
            const mc_interval interval =
                stage < depth ? stages_of(search, step)[stage].code : stages_of(search, step)[stage].stop;
            mc_write(encoder, interval);
            if (block_bits)
                block_bits[step / MC_BLOCK_STEPS] += mc_bits(interval);
        }
}
