/* A message as packets, each of which decodes alone. */
#include "container/encoding.h"

static const double LEAST_BITS = 0.05; /* a frame's need, however silent it is */

static uint32_t mixed(uint32_t digest, uint32_t value) {
    return (digest ^ digest >> 15 ^ value) * 0x9E3779B1u;
}

/* Codes the message as a plain file, which shows where the bits do the most good, and returns that file's size. The
 * mark comes from the same bytes, so the same speech with the same settings gives the same packets. */
static int64_t survey(malcodec_encoder *encoder, int bitrate, int packet_bytes) {
    mc_recording *recording = &encoder->recording;
    const mc_band *bands = encoder->model->codec.bands;
    mc_rate_budget budget = {.bytes_a_second = bitrate / 8.0};
    uint32_t digest = mixed(mixed((uint32_t)encoder->effort, (uint32_t)bitrate), (uint32_t)packet_bytes);
    double last_level = 0;
    encoder->needs_before[0] = 0;
    for (int32_t index = 0, block = 0; index < recording->chunks && recording->samples && !encoder->fault; index++) {
        const mc_cut cut = mc_recorded_cut(recording, index);
        const mc_frame *frames = mc_recorded_frames(recording, (int64_t)index * MC_CHUNK_FRAMES, cut.frames);
        double bits[MC_PACKET_BLOCKS] = {0};
        const size_t size = mc_spend(encoder, &budget, &cut, frames, NULL);
        const size_t framing = MC_LARGEST_CHUNK - MC_LARGEST_PAYLOAD; /* at most */
        digest =
            mixed(mixed(digest, (uint32_t)size), mc_checksum(encoder->payload, size > framing ? size - framing : 0));
        mc_count_bits(&encoder->chunk, bits);
        for (int first = 0; first < cut.frames; first += MC_BLOCK_FRAMES, block++) {
            const int count = MC_MIN(cut.frames - first, MC_BLOCK_FRAMES);
            const double level = mc_frame_level(bands, &frames[first]);
            encoder->needs_before[block + 1] =
                encoder->needs_before[block] + bits[first / MC_BLOCK_FRAMES] + LEAST_BITS * count;
            encoder->loudness[block] = MC_MAX(level, last_level);
            last_level = mc_frame_level(bands, &frames[first + count - 1]);
        }
        mc_report(encoder, (index + 1.0) / recording->chunks);
    }
    encoder->pieces.label = encoder->wideband * MC_MARKS + (int)(mixed(digest, (uint32_t)recording->samples) >> 25);
    return (int64_t)budget.spent;
}

/* Cuts a piece in two, if `block` lies inside it. */
static bool split(mc_pieces *pieces, int32_t index, int32_t block) {
    int32_t *next = pieces->cuts + index + 1;
    if (block <= next[-1] || block >= *next)
        return false;
    memmove(next + 1, next, (size_t)(pieces->count++ - index) * sizeof *next);
    *next = block;
    return true;
}

static void encode_all(malcodec_encoder *encoder, int64_t total, int packet_bytes) {
    mc_pieces *pieces = &encoder->pieces;
    encoder->out.size = 0;
    for (int32_t i = 0; i < pieces->count; i++)
        if (encoder->fill)
            mc_encode_piece(encoder, i, packet_bytes);
        else
            pieces->needs[i] = encoder->needs_before[pieces->cuts[i + 1]] - encoder->needs_before[pieces->cuts[i]];
    if (!encoder->fill)
        mc_fit_total(encoder, total, packet_bytes);
}

void mc_stamp_packets(malcodec_encoder *encoder) {
    const mc_pieces *pieces = &encoder->pieces;
    uint8_t *bytes = encoder->out.bytes;
    unsigned crc = MC_CRC_START;
    for (int32_t i = 0; i < pieces->count; bytes += pieces->sizes[i++])
        crc = mc_mark_step(crc, (malcodec_packet){bytes, (size_t)pieces->sizes[i]});
    for (int32_t i = pieces->count - 1; i >= 0; i--)
        mc_stamp(bytes -= pieces->sizes[i], (size_t)pieces->sizes[i], mc_mark(crc), encoder->model->id);
}

int mc_cut_into_packets(malcodec_encoder *encoder, int bitrate, int packet_bytes) {
    mc_pieces *pieces = &encoder->pieces;
    if (encoder->recording.frame_count > MC_MESSAGE_BLOCKS * MC_BLOCK_FRAMES)
        return MALCODEC_TOO_LONG;
    const int32_t blocks = (int32_t)MC_CEIL_DIV(encoder->recording.frame_count, MC_BLOCK_FRAMES);
    encoder->pass_start = 0, encoder->pass_share = mc_first_pass_share(encoder, 0.5);
    const int64_t total = survey(encoder, bitrate, packet_bytes);
    if (encoder->fault)
        return encoder->fault;
    encoder->pass_start = encoder->pass_share, encoder->pass_share = 1 - encoder->pass_start;
    pieces->are_packets = true;
    pieces->count = 1, pieces->cuts[0] = pieces->cuts[1] = 0; /* an empty message */
    if (blocks)
        mc_plan_packets(encoder, blocks, total, packet_bytes);
    if (encoder->recording.samples >= MC_FAR_LAST_SAMPLES)
        split(pieces, pieces->count - 1, blocks - 1);
    for (;;) {
        encode_all(encoder, total, packet_bytes);
        bool fits = true, is_finer = false;
        for (int32_t i = pieces->count - 1; i >= 0; i--)
            if (pieces->sizes[i] > packet_bytes)
                fits = false, is_finer |= split(pieces, i, (pieces->cuts[i] + pieces->cuts[i + 1]) / 2);
        if (!is_finer)
            return fits ? MALCODEC_OK : MALCODEC_DOES_NOT_FIT;
    }
}
