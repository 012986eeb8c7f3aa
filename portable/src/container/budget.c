/* How many bytes each chunk or packet gets. */
#include "container/encoding.h"

enum { CARRY_SECONDS = 2 }; /* of unused bytes that pass to the next chunk, so that a long silence buys no burst */
/* A clip too short to pay for its header and level would otherwise be left with nothing for the speech. */
enum { LEVEL_BYTES = 6, SHORT_CLIP_PAYLOAD = 32 };

/* What goes around a payload. */
typedef struct {
    bool is_packet;
    mc_chunk chunk;
    mc_packet packet;
} wrapping;

static wrapping chunk_wrapping(const malcodec_encoder *encoder, int32_t index, int32_t samples) {
    return (wrapping){
        .chunk = {.model_id = encoder->model->id, .wideband = encoder->wideband, .index = index, .count = samples}};
}

static wrapping piece_wrapping(const malcodec_encoder *encoder, int32_t index) {
    const mc_pieces *pieces = &encoder->pieces;
    const mc_recording *recording = &encoder->recording;
    const bool is_last = index == pieces->count - 1;
    const int64_t before = pieces->are_packets ? 0 : (int64_t)index * MC_CHUNK_FRAMES * recording->hop;
    const int32_t samples = is_last ? (int32_t)(recording->samples - before) : MC_NO_COUNT;
    wrapping around = chunk_wrapping(encoder, index, samples);
    around.is_packet = pieces->are_packets;
    around.packet = (mc_packet){
        .label = pieces->label, .start = pieces->cuts[index], .stop = pieces->cuts[index + 1], .total = samples};
    return around;
}

/* The size with the encoder's payload of `size` bytes, which is written unless `out` is NULL. */
static size_t wrap(const malcodec_encoder *encoder, wrapping around, size_t size, uint8_t *out) {
    around.chunk.payload = around.packet.payload = encoder->payload;
    around.chunk.size = around.packet.size = size;
    return around.is_packet ? mc_pack_packet(&around.packet, encoder->model->id, out)
                            : mc_pack_chunk(&around.chunk, out);
}

static size_t encode(malcodec_encoder *encoder, wrapping around, const mc_frame *frames, int count, int64_t size,
                     mc_path_fit *fit) {
    int64_t room = size - (int64_t)wrap(encoder, around, 0, NULL);
    room = MC_CLIP(room, 0, MC_LARGEST_PAYLOAD);
    room -=
        room && (int64_t)wrap(encoder, around, (size_t)room, NULL) > size; /* a longer payload has a longer length */
    size_t payload = count ? mc_encode_chunk(&encoder->chunk, frames, count, (size_t)room, fit, encoder->payload,
                                             sizeof encoder->payload)
                           : 0;
    if (payload > MC_LARGEST_PAYLOAD)
        encoder->fault = MALCODEC_DOES_NOT_FIT, payload = 0;
    mc_output *out = &encoder->out;
    const size_t framed = wrap(encoder, around, payload, NULL);
    if (out->size + framed <= out->capacity)
        wrap(encoder, around, payload, out->bytes + out->size);
    out->size += framed;
    return framed;
}

static double least_bytes(const malcodec_encoder *encoder, wrapping around, double earned) {
    return (double)wrap(encoder, around, 0, NULL) + MC_MIN(earned + LEVEL_BYTES, SHORT_CLIP_PAYLOAD);
}

double mc_wanted_bytes(const malcodec_encoder *encoder, int32_t index, mc_weight weight, int bitrate) {
    const double earned = bitrate / 8.0 * weight.earning / MC_FRAME_RATE;
    return weight.earning ? fmax(earned, least_bytes(encoder, piece_wrapping(encoder, index), earned)) : 0;
}

size_t mc_spend(malcodec_encoder *encoder, mc_rate_budget *budget, const mc_cut *cut, const mc_frame *frames,
                mc_path_fit *fit) {
    const wrapping around = chunk_wrapping(encoder, cut->index, cut->samples);
    const double length =
        cut->samples == MC_NO_COUNT ? MC_CHUNK_FRAMES : (double)cut->samples / mc_hop(encoder->wideband);
    const double ceiling = budget->bytes_a_second * ((double)cut->index * MC_CHUNK_FRAMES + length) / MC_FRAME_RATE;
    const double earned = budget->bytes_a_second * cut->weight.earning / MC_FRAME_RATE;
    const double size = MC_MIN(earned + budget->carried, ceiling - budget->spent);
    const double least = least_bytes(encoder, around, earned);
    const size_t spent =
        encode(encoder, around, frames, cut->frames, cut->weight.earning ? (int64_t)MC_MAX(size, least) : 0, fit);
    budget->spent += (double)spent;
    budget->carried = MC_CLIP(budget->carried + earned - (double)spent, 0, budget->bytes_a_second * CARRY_SECONDS);
    return spent;
}

static size_t framing(const malcodec_encoder *encoder, int32_t index) {
    return wrap(encoder, piece_wrapping(encoder, index), 0, NULL);
}

size_t mc_encode_piece(malcodec_encoder *encoder, int32_t index, int64_t size) {
    mc_pieces *pieces = &encoder->pieces;
    if (encoder->fault)
        return (size_t)(pieces->sizes[index] = 0);
    const int64_t start = (int64_t)pieces->cuts[index] * MC_BLOCK_FRAMES,
                  stop = (int64_t)pieces->cuts[index + 1] * MC_BLOCK_FRAMES;
    const int count = (int)(MC_MIN(stop, encoder->recording.frame_count) - start);
    const mc_frame *frames = mc_recorded_frames(&encoder->recording, start, count);
    encoder->piece_share = 1.0 / pieces->count, encoder->piece_start = index * encoder->piece_share;
    pieces->sizes[index] = (int32_t)encode(encoder, piece_wrapping(encoder, index), frames, count, size, encoder->fit);
    mc_report(encoder, (index + 1.0) / pieces->count);
    return (size_t)pieces->sizes[index];
}

/* Gives each piece its floor and its part of the rest. What one leaves unused goes to those after it. */
static bool share(malcodec_encoder *encoder, int64_t total, int64_t largest) {
    const mc_pieces *pieces = &encoder->pieces;
    int64_t spare = total;
    for (int32_t i = 0; i < pieces->count; i++)
        spare -= pieces->floors[i];
    encoder->out.size = 0;
    for (int32_t i = 0; i < pieces->count; i++) {
        const double part = pieces->needs[i] > 0 ? pieces->needs[i] / pieces->needs_left[i] : 0;
        const int64_t size = pieces->floors[i] + (int64_t)((double)MC_MAX(spare, 0) * part);
        spare -= (int64_t)mc_encode_piece(encoder, i, MC_MIN(size, largest)) - pieces->floors[i];
    }
    return spare >= 0;
}

void mc_fit_total(malcodec_encoder *encoder, int64_t total, int64_t largest) {
    mc_pieces *pieces = &encoder->pieces;
    double left = 0;
    for (int32_t i = pieces->count - 1; i >= 0; i--) {
        pieces->needs_left[i] = left += pieces->needs[i];
        pieces->floors[i] = (int32_t)framing(encoder, i) + (pieces->needs[i] > 0 ? LEVEL_BYTES : 1);
    }
    if (share(encoder, total, largest))
        return;
    share(encoder, 0, 0);
    memcpy(pieces->floors, pieces->sizes, (size_t)pieces->count * sizeof *pieces->floors);
    if ((int64_t)encoder->out.size < total && !share(encoder, total, largest))
        share(encoder, 0, 0);
}

void mc_report(malcodec_encoder *encoder, double share_of_pass) {
    encoder->reported = MC_CLIP(encoder->pass_start + encoder->pass_share * share_of_pass, encoder->reported, 1);
    if (encoder->progress && !encoder->fault)
        encoder->progress(encoder->user, encoder->reported);
}

void mc_report_fit(void *encoder, double share_of_piece) {
    malcodec_encoder *watched = encoder;
    mc_report(watched, watched->piece_start + watched->piece_share * share_of_piece);
}

double mc_first_pass_share(const malcodec_encoder *encoder, double usual) {
    return usual / (1 + (encoder->fit ? encoder->fit->steps : 0)); /* a step takes about as long as a pass */
}
