/* One chunk's frames to a payload. */
#include "codec/encoding.h"

enum { HEAD_BITS = 14, LEAST_RATE = 56, LEAST_BYTES = 7 }; /* with less, nothing of the speech would be left */
enum { SEGMENT_BITS = 150, MOST_SEGMENTS = 16 };           /* of the budget for each change of gain */
enum { LOUD_ROUNDS = 4 };

static const double LOUD_POWER = 0.05; /* from here up, the limiter may take power that it cannot give back */

void mc_chunk_encoder_init(mc_chunk_encoder *chunk, mc_pool *pool, const mc_codec *codec,
                           const mc_encoder_model *model) {
    mc_payload_encoder_init(&chunk->encoder, pool, codec, model, MC_MOST_FRAMES);
    MC_ALLOCATE(pool, chunk->frames, MC_MOST_FRAMES);
    for (int wide = 0; wide < 2; wide++)
        mc_classic_init(&chunk->vocoders[wide], pool, &codec->bands[wide]);
}

bool mc_is_silence(const mc_codec *codec, const mc_frame *frames, int count) {
    for (int frame = 0; frame < count; frame++)
        for (int i = 0; i < codec->bands[frames[frame].wide].points; i++)
            if (frames[frame].envelope[i] >= MC_SILENCE + 1)
                return false;
    return true;
}

static int level_number(double level) {
    return mc_round((level - mc_chunk_level(0)) / (mc_chunk_level(1) - mc_chunk_level(0)), 1, MC_CHUNK_LEVELS - 1);
}

/* The mean square of the samples that frames make when they are raised by `level`. */
static double played_power(mc_classic *vocoder, const mc_frame *frames, int count, double level) {
    mc_frame raised[MC_GROUP];
    float samples[(MC_GROUP + 1) * MC_LONGEST_HOP];
    double sum = 0;
    for (int first = 0; first < count; first += MC_GROUP) {
        const int rows = MC_MIN(count - first, MC_GROUP);
        for (int row = 0; row < rows; row++) {
            raised[row] = frames[first + row];
            mc_amplify(&raised[row], level);
        }
        int made = mc_classic_push(vocoder, raised, rows, samples);
        made += first + rows == count ? mc_classic_flush(vocoder, samples + made) : 0;
        sum += vocoder->band->kernels->dot(samples, samples, made);
    }
    return sum / (count * vocoder->band->hop);
}

/* The level at which the decoded frames have the power that was wanted, so making up for what coding lost. With
 * their gains taken out, a quiet talker counts as much as a loud sound. */
static int choose_level(mc_chunk_encoder *chunk, int count) {
    mc_payload *payload = &chunk->encoder.payload;
    mc_classic *vocoder = &chunk->vocoders[payload->conditioning.wide];
    double wanted = 0, even_wanted = 0, even_played = 0;
    mc_decode_frames(payload, 0);
    for (int frame = 0; frame < count; frame++) {
        const mc_frame original = mc_frame_in(vocoder->band, &chunk->frames[frame]);
        const double power = mc_mean_power(vocoder->band, &original);
        const double even = expf(-payload->conditioning.gains[1 + frame / MC_STEP_FRAMES]);
        wanted += power / count, even_wanted += even * power;
        even_played += even * mc_mean_power(vocoder->band, &payload->frames[frame]);
    }
    int number = level_number(log(even_wanted / even_played));
    for (int round = 0, before = 0; round < LOUD_ROUNDS && wanted > LOUD_POWER && number != before; round++) {
        const double level = mc_chunk_level(before = number);
        number = level_number(level + log(wanted / played_power(vocoder, payload->frames, count, level)));
    }
    return number;
}

static bool fill(mc_chunk_encoder *chunk, int count, double budget, double side_budget, mc_path_fit *fit) {
    mc_payload_encoder *encoder = &chunk->encoder;
    mc_side *side = &encoder->payload.symbols.side;
    const int most_segments = (int)MC_MIN(1 + side_budget / SEGMENT_BITS, MOST_SEGMENTS);
    const double level = mc_choose_gains(&encoder->powers, chunk->frames, count, most_segments, side);
    mc_normalise(&encoder->target, chunk->frames, count, level, false, side);
    enum { MOST_LEANNESS = 480 }; /* bit/s. At high rates no word is at stake, and a fine pitch is worth its bits */
    const double lean =
        MC_MAX(MC_LEAN_SIDE_SHARE * side_budget, side_budget - MOST_LEANNESS * (double)count / MC_FRAME_RATE);
    mc_choose_side(&encoder->target, fit ? lean : side_budget, side);
    return mc_fill_budget(encoder, budget, 0, fit);
}

size_t mc_encode_chunk(mc_chunk_encoder *chunk, const mc_frame *frames, int count, size_t room, mc_path_fit *fit,
                       uint8_t *bytes, size_t capacity) {
    mc_payload_encoder *encoder = &chunk->encoder;
    const mc_codec *codec = encoder->payload.codec;
    if (mc_is_silence(codec, frames, count)) {
        encoder->payload.symbols.level = bytes[0] = 0;
        return 1;
    }
    memcpy(chunk->frames, frames, (size_t)count * sizeof *frames);
    mc_find_powers(codec, frames, count, &encoder->powers);
    if (mc_smooth_steady_noise(codec, &encoder->powers, chunk->frames, count))
        mc_find_powers(codec, chunk->frames, count, &encoder->powers);

    const int least = LEAST_BYTES + LEAST_RATE * count / (8 * MC_FRAME_RATE);
    const double budget = 8 * MC_MAX((int)room, least) - HEAD_BITS - MC_SPARE_BITS;
    fit = (int)room < least ? NULL : fit;         /* such a payload is over its room, and often only a trial */
    if (!fill(chunk, count, budget, budget, fit)) /* even the likeliest path is too much, so the side gives way */
        fill(chunk, count, budget, 0, fit);
    encoder->payload.symbols.level = choose_level(chunk, count);
    return mc_write_payload(encoder, MC_CHUNK_LEVELS, bytes, capacity);
}

void mc_count_bits(const mc_chunk_encoder *chunk, double *block_bits) {
    const mc_payload *payload = &chunk->encoder.payload;
    const mc_codec *codec = payload->codec;
    if (!payload->symbols.level)
        return;
    mc_range_encoder counter;
    mc_start_encoder(&counter, NULL, 0);
    mc_write_knots(&codec->pitch[0], &counter, payload->symbols.frame_count, &payload->symbols.side, block_bits);
    for (int i = 0; i < payload->conditioning.steps * codec->dimensions; i++)
        block_bits[i / codec->coefficients] += mc_bits(chunk->encoder.intervals[i]);
    mc_write_codes(&chunk->encoder.codes, &counter, block_bits);
}
