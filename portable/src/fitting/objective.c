/* What the path fit minimises beside the bits: squared error, and the loss of the words.
 *
 * That has two parts. One is MALCOM's -log P(codes | path), which the path head gives. The other is how far the
 * listener's outputs move when it hears the decoded features, before the postfilter, in place of the original. */
#include "fitting/fitting.h"

enum { SOFTMAX_ROWS = 64 };

/* Pairs hold at the lowest and at the highest quality, with a geometric line between. */
static const float PHONETIC[] = {8, 1};          /* the squared error that one nat is worth */
static const float LAMBDA_GAIN[] = {2.5f, 1.2f}; /* so that the phonetic term leaves each quality at about its rate */
static const float NARROWBAND = 0.6f;            /* on PHONETIC, where there is no high band */
static const float HEAD_SHARE = 0.1f;
static const float LISTENER = 30;       /* nats for a squared error as large as the variance of Whisper's outputs */
static const float EMBEDDING = 8;       /* nats for a squared error as large as the embeddings' variance */
static const float TEMPERATURE = 1.5f;  /* softens the posteriors, so that the codes that came second count too */
static const float HIDDEN_SCALE = 0.3f; /* on the synthesis network's hidden layer, as the path head reads it */

static void hearing_init(mc_hearing *hearing, mc_pool *pool, const mc_acoustic_network *model) {
    MC_ALLOCATE(pool, hearing->outputs, MC_MOST_STEPS * model->network.exit.outputs);
    MC_ALLOCATE(pool, hearing->centres, MC_MOST_STEPS * MC_STEP_CODES * model->means.inputs);
    MC_ALLOCATE(pool, hearing->log_divisors, MC_MOST_STEPS * MC_STEP_CODES);
}

static void comparison_init(mc_comparison *comparison, mc_pool *pool, const mc_acoustic_network *model) {
    comparison->model = model;
    hearing_init(&comparison->original, pool, model);
    hearing_init(&comparison->decoded, pool, model);
    MC_ALLOCATE(pool, comparison->positions, SOFTMAX_ROWS * model->means.inputs);
    MC_ALLOCATE(pool, comparison->posteriors, SOFTMAX_ROWS * model->means.outputs);
}

static void runner_init(mc_runner *runner, mc_pool *pool, const mc_network *network, mc_payload *payload) {
    mc_runner_init(runner, pool, network, &payload->multiplier, MC_MOST_STEPS);
    mc_tape_init(runner, pool, MC_MOST_STEPS);
}

void mc_objective_init(mc_objective *objective, mc_pool *pool, mc_payload_encoder *encoder) {
    mc_payload *payload = objective->payload = &encoder->payload;
    objective->target = &encoder->target;
    objective->acoustic = &encoder->acoustic;
    mc_transposer_init(&objective->transposer, pool, &payload->multiplier);
    mc_tape_init(&payload->synthesis, pool, MC_MOST_STEPS);
    runner_init(&objective->listener, pool, &encoder->model->listener, payload);
    MC_ALLOCATE(pool, objective->wanted, MC_MOST_STEPS * encoder->model->listener.exit.outputs);
    MC_ALLOCATE(pool, objective->errors, MC_MOST_STEPS * encoder->model->listener.exit.outputs);
    if (encoder->model->has_head) {
        runner_init(&objective->head, pool, &encoder->model->head, payload);
        comparison_init(&objective->by_head, pool, &encoder->model->acoustic);
    }
    MC_ALLOCATE(pool, objective->by_output, MC_MOST_STEPS * MC_STEP_STRIDE);
}

/* Fills a hearing from the hidden layer of `runner`, the acoustic network or the path head. */
static void hear(mc_objective *objective, const mc_runner *runner, mc_hearing *hearing) {
    const mc_comparison *comparison = &objective->by_head;
    mc_multiplier *multiplier = runner->multiplier;
    const mc_layer *means = &comparison->model->means, *exit = &runner->network->exit;
    const int steps = objective->payload->conditioning.steps, rows = MC_STEP_CODES * steps;
    const int size = means->inputs, width = exit->outputs / MC_STEP_CODES;
    mc_run_layer(multiplier, exit, runner->hidden, steps, hearing->outputs);
    mc_fill(hearing->centres, rows * size, 0);
    for (int first = 0; first < rows; first += SOFTMAX_ROWS) {
        const int count = MC_MIN(rows - first, SOFTMAX_ROWS);
        for (int i = 0; i < count; i++)
            memcpy(comparison->positions + i * size, hearing->outputs + (first + i) * width,
                   (size_t)size * sizeof(float));
        mc_run_layer(multiplier, means, comparison->positions, count, comparison->posteriors);
        for (int i = 0; i < count; i++)
            hearing->log_divisors[first + i] = multiplier->kernels->softmax(comparison->posteriors + i * means->outputs,
                                                                            means->outputs, 1 / TEMPERATURE);
        mc_add_transposed(&objective->transposer, means, comparison->posteriors, count,
                          hearing->centres + first * size);
    }
}

static float by_quality(const float ends[2], int quality) {
    return ends[0] * powf(ends[1] / ends[0], (float)quality / (MC_QUALITIES - 1));
}

static void listen_to(mc_objective *objective, const mc_features *features, float *outputs) {
    mc_runner *listener = &objective->listener;
    const mc_payload *payload = objective->payload;
    mc_listen(listener, objective->target, &payload->symbols.side, features);
    mc_run_layer(listener->multiplier, &listener->network->exit, listener->hidden, payload->conditioning.steps,
                 outputs);
}

void mc_hear_target(mc_objective *objective) {
    const mc_symbols *symbols = &objective->payload->symbols;
    objective->error_worth = expf(-mc_log_lambda(symbols->quality)) / by_quality(LAMBDA_GAIN, symbols->quality);
    objective->nat_worth =
        objective->error_worth * by_quality(PHONETIC, symbols->quality) * (symbols->side.wide ? 1 : NARROWBAND);
    listen_to(objective, objective->target->features, objective->wanted);
    if (objective->head.network)
        hear(objective, objective->acoustic, &objective->by_head.original);
}

/* The cost of how far the head's positions and embeddings are from those of the original. The gradient by them is left
 * in the comparison's decoded `outputs`.
 *
 * The logits are linear in the position. So the divergence of two posteriors, and its gradient, follow from their
 * centres and divisors, and the original's posteriors need not be kept. */
static double phonetic_cost(mc_objective *objective) {
    mc_comparison *comparison = &objective->by_head;
    const mc_runner *runner = &objective->head;
    const mc_hearing *original = &comparison->original, *decoded = &comparison->decoded;
    const int size = comparison->model->means.inputs, width = runner->network->exit.outputs / MC_STEP_CODES;
    const int sounding = MC_STEP_CODES * MC_CEIL_DIV(objective->target->count, MC_STEP_FRAMES);
    double cost = 0;
    hear(objective, runner, &comparison->decoded);
    for (int row = 0; row < MC_STEP_CODES * objective->payload->conditioning.steps; row++) {
        const float worth = row < sounding ? HEAD_SHARE * objective->nat_worth : 0,
                    *wanted = original->centres + row * size;
        float *errors = decoded->outputs + row * width;
        for (int i = 0; i < width; i++)
            errors[i] -= original->outputs[row * width + i];
        const float along = runner->multiplier->kernels->dot(errors, wanted, size);
        const float squares = runner->multiplier->kernels->dot(errors + size, errors + size, width - size);
        const float divergence = decoded->log_divisors[row] - original->log_divisors[row] - along / TEMPERATURE;
        cost += worth * (TEMPERATURE * TEMPERATURE * divergence + EMBEDDING * squares);
        for (int i = 0; i < size; i++)
            errors[i] = TEMPERATURE * worth * (decoded->centres[row * size + i] - wanted[i]);
        for (int i = size; i < width; i++)
            errors[i] *= 2 * EMBEDDING * worth;
    }
    return cost;
}

static void add_dither(mc_payload *payload, const float *dither) {
    const mc_band *band = &payload->codec->bands[payload->conditioning.wide];
    for (int frame = 0; frame < payload->conditioning.steps * MC_STEP_FRAMES; frame++) {
        const float *row = dither + frame * MC_STEP_CODES / MC_STEP_FRAMES * MC_DITHER_WIDTH;
        float sums[MC_DITHER_WIDTH];
        for (int i = 0; i < MC_DITHER_WIDTH; i++)
            sums[i] = row[i] + row[MC_DITHER_WIDTH + i];
        for (int i = 0; i < band->points; i++)
            payload->features[frame].loudness[i] += sums[i / MC_DITHER_BANDS];
        for (int k = 0; k < band->voicings; k++)
            payload->features[frame].voicing[k] += sums[(MC_WIDE_BANDS + k) / MC_DITHER_BANDS];
    }
}

/* The listener's cost of the payload's `output`. The gradient by its outputs is left in `errors`. */
static double listener_cost(mc_objective *objective, const float *dither) {
    mc_payload *payload = objective->payload;
    mc_output_to_features(payload);
    if (dither)
        add_dither(payload, dither);
    listen_to(objective, payload->features, objective->errors);

    const int width = objective->listener.network->exit.outputs;
    const int sounding = width * MC_CEIL_DIV(objective->target->count, MC_STEP_FRAMES);
    double cost = 0;
    for (int i = 0; i < width * payload->conditioning.steps; i++) {
        const float error = i < sounding ? objective->errors[i] - objective->wanted[i] : 0;
        objective->errors[i] = 2 * LISTENER * objective->nat_worth * error;
        cost += 0.5f * objective->errors[i] * error;
    }
    return cost;
}

/* Takes the gradient in `errors` back through the listener, and adds it to `by_output`. */
static void add_listener_gradient(mc_objective *objective) {
    mc_runner *listener = &objective->listener;
    const mc_conditioning *conditioning = &objective->payload->conditioning;
    const mc_band *band = &objective->payload->codec->bands[conditioning->wide];
    mc_run_backward(listener, &objective->transposer, objective->errors, NULL, conditioning->steps);
    for (int frame = 0; frame < conditioning->steps * MC_STEP_FRAMES; frame++) {
        const int step = frame / MC_STEP_FRAMES, offset = frame % MC_STEP_FRAMES * MC_FEATURES;
        const float *pull = listener->inputs + step * listener->network->entry.inputs + offset;
        float *to = objective->by_output + step * MC_STEP_STRIDE + offset;
        for (int i = 0; i < band->points; i++)
            to[i] += pull[i];
        for (int k = MC_WIDE_BANDS; k < MC_WIDE_BANDS + band->voicings; k++)
            to[k] += pull[k];
    }
}

/* The cost of the payload's `output`. With `backward`, the gradient by it is left in `by_output`. */
static double distortion(mc_objective *objective, const float *dither, bool backward) {
    mc_payload *payload = objective->payload;
    const mc_target *target = objective->target;
    const int steps = payload->conditioning.steps;
    double cost = 0;
    for (int i = 0; i < steps * MC_STEP_STRIDE; i++) {
        const float error = payload->output[i] - target->steps[i];
        objective->by_output[i] = 2 * objective->error_worth * target->weights[i] * error;
        cost += 0.5f * objective->by_output[i] * error;
    }
    cost += listener_cost(objective, dither);
    if (backward)
        add_listener_gradient(objective);
    return cost;
}

/* The cost of the synthesis network's hidden layer. With `backward`, the gradient by it is left in the head's `inputs`.
 */
static double head_cost(mc_objective *objective, bool backward) {
    mc_runner *head = &objective->head;
    if (!head->network)
        return 0;
    const int steps = objective->payload->conditioning.steps, count = steps * head->network->entry.inputs;
    for (int i = 0; i < count; i++)
        head->inputs[i] = HIDDEN_SCALE * objective->payload->synthesis.hidden[i];
    mc_run_hidden(head, steps);
    const double cost = phonetic_cost(objective);
    if (backward) {
        mc_run_backward(head, &objective->transposer, objective->by_head.decoded.outputs, NULL, steps);
        for (int i = 0; i < count; i++)
            head->inputs[i] *= HIDDEN_SCALE;
    }
    return cost;
}

double mc_payload_cost(mc_objective *objective) {
    mc_decode_codes(objective->payload);
    const double cost = distortion(objective, NULL, false);
    return cost + head_cost(objective, false);
}

void mc_path_gradient(mc_objective *objective, const float *symbols, const float *dither, float *gradient) {
    mc_payload *payload = objective->payload;
    mc_runner *synthesis = &payload->synthesis;
    const mc_codec *codec = payload->codec;
    const int steps = payload->conditioning.steps, count = steps * codec->dimensions;
    const int stride = codec->synthesis.entry.inputs;
    float sizes[MC_MOST_COEFFICIENTS], *sent = gradient;
    mc_path_steps(codec, codec->log_steps, payload->symbols.quality, sizes);
    for (int i = 0; i < count; i++)
        sent[i] = symbols[i] * sizes[i % codec->coefficients];
    mc_to_path(codec, sent, steps, synthesis->inputs, stride);
    mc_run_synthesis(payload);

    distortion(objective, dither, true);
    head_cost(objective, true);
    mc_run_backward(synthesis, &objective->transposer, objective->by_output, objective->head.inputs, steps);
    mc_to_coefficients(codec, synthesis->inputs, stride, steps, gradient);
    for (int i = 0; i < count; i++)
        gradient[i] *= sizes[i % codec->coefficients];
}
