/* A payload's symbols, and the networks' way from them to frames. */
#include "codec/codec.h"

void mc_symbols_init(mc_payload *payload, mc_pool *pool, const mc_codec *codec, int most_frames) {
    const int steps = most_frames / MC_STEP_FRAMES;
    payload->codec = codec, payload->eased = false;
    MC_ALLOCATE(pool, payload->symbols.path, steps * codec->dimensions);
    MC_ALLOCATE(pool, payload->symbols.codes, steps * codec->stages);
    mc_code_odds_init(&payload->odds, pool, codec, steps);
}

void mc_payload_init(mc_payload *payload, mc_pool *pool, const mc_codec *codec, int most_frames) {
    const int steps = most_frames / MC_STEP_FRAMES;
    mc_symbols_init(payload, pool, codec, most_frames);
    mc_multiplier_init(&payload->multiplier, pool, codec->kernels);
    mc_runner_init(&payload->synthesis, pool, &codec->synthesis, &payload->multiplier, steps);
    mc_runner_init(&payload->smoother, pool, &codec->smoother, &payload->multiplier, steps);
    MC_ALLOCATE(pool, payload->output, steps * MC_PADDED(codec->step_width));
    MC_ALLOCATE(pool, payload->scales, steps * MC_PADDED(codec->step_width));
    MC_ALLOCATE(pool, payload->features, most_frames);
    MC_ALLOCATE(pool, payload->frames, most_frames);
}

static int read_coefficient(void *decoder, int index, mc_logistic density) {
    (void)index;
    return mc_read_logistic(decoder, density);
}

void mc_read_symbols(mc_payload *payload, mc_range_decoder *decoder, int live_precision) {
    mc_symbols *symbols = &payload->symbols;
    const int blocks = mc_blocks(symbols->frame_count);
    int numbers[MC_MOST_NUMBERS];
    symbols->quality = mc_read_uniform(decoder, MC_QUALITIES);
    mc_read_side(payload->codec, decoder, symbols->frame_count, live_precision, &symbols->side);
    mc_side_numbers(&symbols->side, numbers);
    mc_walk_path(payload->codec, numbers, symbols->quality, blocks, read_coefficient, decoder, symbols->path);
    mc_find_positions(&payload->odds, symbols->path, numbers, symbols->quality, blocks);
    mc_read_codes(&payload->odds, decoder, blocks * MC_BLOCK_STEPS, symbols->codes);
}

bool mc_read_chunk(mc_payload *payload, const uint8_t *bytes, size_t size, int frames, bool wideband) {
    mc_range_decoder decoder;
    mc_start_decoder(&decoder, bytes, size);
    payload->symbols.frame_count = frames;
    payload->symbols.level = mc_read_uniform(&decoder, MC_CHUNK_LEVELS);
    if (!payload->symbols.level)
        return size == 1;
    mc_read_symbols(payload, &decoder, -1);
    return (mc_coded_size(&decoder) == size || (MC_FUZZING && size % 2 == 0)) &&
           (wideband || !payload->symbols.side.wide);
}

void mc_run_synthesis(mc_payload *payload) {
    const mc_codec *codec = payload->codec;
    const int steps = payload->conditioning.steps;
    mc_write_context(codec, &payload->conditioning, payload->symbols.quality,
                     payload->synthesis.inputs + codec->dimensions, codec->synthesis.entry.inputs);
    mc_run_hidden(&payload->synthesis, steps);
    mc_run_layer(&payload->multiplier, &codec->synthesis.exit, payload->synthesis.hidden, steps, payload->output);
}

void mc_decode_path(mc_payload *payload) {
    const mc_codec *codec = payload->codec;
    const int steps = payload->conditioning.steps, quality = payload->symbols.quality;
    const int count = steps * codec->scaling.outputs;
    float *scales = payload->scales;
    mc_write_path(codec, payload->symbols.path, quality, steps / MC_BLOCK_STEPS, payload->synthesis.inputs,
                  codec->synthesis.entry.inputs);
    mc_run_synthesis(payload);
    mc_run_layer(&payload->multiplier, &codec->scaling, payload->synthesis.hidden, steps, scales);

    const float log_lambda = mc_log_lambda(quality);
    for (int i = 0; i < count; i++)
        scales[i] = MC_MAX(scales[i], -5.0f);
    for (int i = 0; i < count; i++)
        scales[i] = MC_MIN(scales[i], 3.0f) + 0.3f * log_lambda;
    codec->kernels->exp(scales, count);
}

/* Of the length of the code vectors that are played. */
static float detail_share(const mc_payload *payload) {
    const int first = payload->conditioning.wide ? 40 : 52, last = 60; /* the qualities between which it falls */
    const int quality = MC_MIN(MC_MAX(payload->symbols.quality, first), last);
    return payload->eased ? 1 - 0.45f * (float)(quality - first) / (float)(last - first) : 1;
}

/* Adds a step's scaled code vectors to its output, and fills the smoother's row. */
static void add_detail(mc_payload *payload, int step) {
    const mc_codec *codec = payload->codec;
    const int width = codec->synthesis.entry.outputs, features = codec->step_width;
    const uint16_t *codes = payload->symbols.codes + step * codec->stages;
    const float *hidden = payload->synthesis.hidden + step * width,
                *scales = payload->scales + step * MC_PADDED(features);
    float *row = payload->smoother.inputs + step * codec->smoother.entry.inputs, *detail = row + width;
    float *output = payload->output + step * MC_PADDED(features);
    for (int i = 0; i < width; i++)
        row[i] = 0.3f * hidden[i];
    mc_fill(detail, features, 0);
    const float length = 2 * detail_share(payload);
    int stage = 0;
    for (; stage < codec->stages && codes[stage] != MC_STOP; stage++)
        mc_add_vector(codec, stage, codes[stage], length, detail);
    for (int i = 0; i < features; i++) {
        detail[i] *= scales[i];
        output[i] += 0.5f * detail[i];
    }
    detail[features] = logf((float)(1 + stage));
    detail[features + 1] = mc_centred(payload->symbols.quality);
}

void mc_decode_codes(mc_payload *payload) {
    const int steps = payload->conditioning.steps;
    for (int step = 0; step < steps; step++)
        add_detail(payload, step);
    mc_run_hidden(&payload->smoother, steps);
    mc_add_layer(&payload->multiplier, &payload->codec->smoother.exit, payload->smoother.hidden, steps,
                 payload->output);
}

void mc_output_to_features(mc_payload *payload) {
    const mc_codec *codec = payload->codec;
    const mc_conditioning *conditioning = &payload->conditioning;
    const mc_band *band = &codec->bands[conditioning->wide];
    const int steps = conditioning->steps, voicing = codec->bands[codec->version > 1].points;
    for (int frame = 0; frame < steps * MC_STEP_FRAMES; frame++) {
        const float *values = payload->output + frame / MC_STEP_FRAMES * MC_PADDED(codec->step_width) +
                              frame % MC_STEP_FRAMES * codec->frame_width;
        mc_features *features = &payload->features[frame];
        *features = conditioning->baseline;
        for (int i = 0; i < band->points; i++)
            features->loudness[i] += values[i];
        for (int i = 0; i < band->voicings; i++)
            features->voicing[i] += values[voicing + i];
    }
}

void mc_decode_frames(mc_payload *payload, double level) {
    mc_decode_codes(payload);
    mc_output_to_features(payload);
    mc_sharpen(payload->codec, &payload->conditioning, payload->features, payload->symbols.quality, level,
               payload->frames);
}

void mc_decode_symbols(mc_payload *payload, double level, float jump) {
    const mc_symbols *symbols = &payload->symbols;
    if (!symbols->level) {
        payload->frames[0] = mc_silent_frame();
        for (int frame = 1; frame < symbols->frame_count; frame++)
            payload->frames[frame] = payload->frames[0];
        return;
    }
    mc_condition(payload->codec, &symbols->side, symbols->frame_count, jump, &payload->conditioning);
    mc_decode_path(payload);
    mc_decode_frames(payload, level);
}

void mc_decode_chunk(mc_payload *payload, bool path_only) {
    mc_symbols *symbols = &payload->symbols;
    const int steps = mc_blocks(symbols->frame_count) * MC_BLOCK_STEPS;
    if (path_only)
        memset(symbols->codes, MC_STOP, (size_t)(steps * payload->codec->stages) * sizeof *symbols->codes);
    mc_decode_symbols(payload, mc_chunk_level(symbols->level), 0);
}
