/* A recording to chunks or packets: where it is cut, and how many bytes each piece gets. */
#ifndef MC_CONTAINER_ENCODING_H
#define MC_CONTAINER_ENCODING_H

#include "fitting/fitting.h"
#include "packets/packets.h"

enum {
    MC_DEFAULT_BITRATE = 800,
    MC_INTELLIGIBLE_BITRATE = 450, /* keeps the words: speech is not squeezed below it to save a packet */
    MC_MOST_PIECES = MC_MESSAGE_BLOCKS,
};

/* ---- activity.c ---- */

/* `earning` counts the frames that earn bytes: those of sound, and the pauses around it. `need` is the chunk's claim
 * on bytes that several share. */
typedef struct {
    int earning;
    double need;
} mc_weight;

/* Frames with nothing audible become digital silence. Steady faint noise earns nothing either, but is kept. */
mc_weight mc_weigh(const mc_codec *codec, mc_frame *frames, int count);

/* ---- cutter.c ---- */

/* One chunk's frames. `samples` is their number in the last chunk, and otherwise MC_NO_COUNT. */
typedef struct {
    int32_t index, samples;
    int frames;
    mc_weight weight;
} mc_cut;

/* Cuts at fixed places and analyses fixed windows, so the frames do not depend on the size of the blocks. */
typedef struct {
    const mc_codec *codec;
    mc_conditioner conditioner;
    mc_analyser analyser;
    mc_denoiser denoiser;
    float *window;
    int filled, margin; /* samples, and the frames among them that come before the chunk */
    int32_t index;
    const int16_t *block;
    size_t block_count;
    const float *ready;
    int ready_count;
    bool is_last, flushed, ended;
} mc_cutter;

void mc_cutter_init(mc_cutter *cutter, mc_pool *pool, const malcodec_model *model, mc_multiplier *multiplier,
                    int sample_rate, bool wideband, bool denoise);
void mc_cutter_reset(mc_cutter *cutter);
/* The block is read by the calls of mc_next_cut() that follow, until one returns false. */
void mc_feed(mc_cutter *cutter, const int16_t *samples, size_t count, bool is_last);
bool mc_next_cut(mc_cutter *cutter, mc_cut *cut, mc_frame *frames);

/* ---- recording.c ---- */

/* A whole recording, which may be gone through several times. It holds the frames of two chunks, and analyses the
 * samples again when earlier ones are wanted. */
typedef struct {
    mc_cutter cutter;
    const int16_t *given;
    size_t given_count;
    int hop;
    int64_t samples, frame_count; /* at the rate of the analysis */
    int32_t chunks;
    mc_frame *frames;
    int64_t first, stop; /* the frames that are held */
    mc_weight *weights;  /* of each chunk that has been analysed */
} mc_recording;

int mc_open_recording(mc_recording *recording, const int16_t *samples, size_t count);
const mc_frame *mc_recorded_frames(mc_recording *recording, int64_t start, int count);
mc_cut mc_recorded_cut(mc_recording *recording, int32_t index);

/* ---- budget.c ---- */

/* Bytes beyond the capacity are counted, and dropped. */
typedef struct {
    uint8_t *bytes;
    size_t capacity, size;
} mc_output;

/* Spends a bit rate chunk by chunk, so that the stream is under the ceiling wherever it ends. */
typedef struct {
    double bytes_a_second, carried, spent;
} mc_rate_budget;

/* Pieces that share a size: chunks, or the packets of a message with this label. */
typedef struct {
    bool are_packets;
    int label;
    int32_t count, *cuts; /* each one's first block, and then the end */
    double *needs, *needs_left;
    int32_t *floors, *sizes;
} mc_pieces;

struct malcodec_encoder {
    mc_pool pool;
    const malcodec_model *model;
    int bitrate, max_bytes, link_bytes, packet_bytes; /* negative if they are not set */
    int sample_rate, wideband, fill;
    int text, effort, denoise;
    mc_chunk_encoder chunk;
    mc_path_fit *fit; /* NULL at effort 0 */
    mc_recording recording;
    mc_pieces pieces;
    mc_output out;
    uint8_t payload[MC_LARGEST_PAYLOAD];
    int fault; /* of the pieces so far */

    bool is_streaming;
    mc_rate_budget budget;

    double *needs_before, *loudness; /* of each block of a message */
    int32_t *reach;

    void (*progress)(void *user, double share);
    void *user;
    double pass_start, pass_share, reported; /* of all the work */
    double piece_start, piece_share;         /* of the pass, for the piece that is being coded */
};

/* These add to `out`. They return the piece's size. */
size_t mc_spend(malcodec_encoder *encoder, mc_rate_budget *budget, const mc_cut *cut, const mc_frame *frames,
                mc_path_fit *fit);
/* The best that fits in `size` bytes once it is framed, or else the smallest there is. */
size_t mc_encode_piece(malcodec_encoder *encoder, int32_t index, int64_t size);
/* What a chunk is to get at a bit rate, or 0 if it earns nothing. */
double mc_wanted_bytes(const malcodec_encoder *encoder, int32_t index, mc_weight weight, int bitrate);
/* Fills `out` with the pieces in `total` bytes, shared by need, with at most `largest` for each. If they cannot fit,
 * each is as small as it can be. */
void mc_fit_total(malcodec_encoder *encoder, int64_t total, int64_t largest);
/* Tells the watcher how far the present pass over the recording has come. */
void mc_report(malcodec_encoder *encoder, double share_of_pass);
/* The same, within the piece that is being coded. */
void mc_report_fit(void *encoder, double share_of_piece);
/* The share of all the work for a first pass without the fit, which at effort 0 has the `usual` one. */
double mc_first_pass_share(const malcodec_encoder *encoder, double usual);

/* ---- packets/plan.c and packets/messages.c ---- */

/* Sets the pieces' cuts for as few packets as can carry `total_bytes`. The room that this leaves goes to making their
 * needs equal, and to cutting where it is quiet. */
void mc_plan_packets(malcodec_encoder *encoder, int32_t blocks, int64_t total_bytes, int packet_bytes);
/* Fills `out` and the pieces' sizes. */
int mc_cut_into_packets(malcodec_encoder *encoder, int bitrate, int packet_bytes);
/* Gives the packets in `out` the mark that follows from their payloads. */
void mc_stamp_packets(malcodec_encoder *encoder);

#endif
