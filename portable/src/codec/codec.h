/* One payload to frames, as docs/bitstream.md specifies. encoding.h has the way there. */
#ifndef MC_CODEC_H
#define MC_CODEC_H

#include "audio/audio.h"
#include "entropy/entropy.h"
#include "neural_vocoder/neural.h"

enum {
    MC_STEP_FRAMES = 4,
    MC_BLOCK_STEPS = 4,
    MC_BLOCK_FRAMES = MC_STEP_FRAMES * MC_BLOCK_STEPS,
    MC_MOST_FRAMES = 1280,
    MC_MOST_STEPS = MC_MOST_FRAMES / MC_STEP_FRAMES,
    MC_QUALITIES = 64,
    MC_PRECISIONS = 8,
    MC_LONGEST_GAP = 32,
    MC_LARGEST_MOVE = 420,
    MC_MOVE_TABLES = 5,
    MC_LOW_CHANNEL = 12,
    MC_HIGH_CHANNEL = 3,
    MC_CHANNEL_LIMIT = 24,
    MC_MOST_NUMBERS = MC_LOW_CHANNEL + MC_HIGH_CHANNEL + 2,
    MC_HEAD_BEYOND_NUMBERS = 3,
    MC_DROPS = 64,
    MC_STOP = 0, /* the residual code that ends a step's stages */
    MC_MIDDLE_PITCH = 160,
    MC_COARSE_MOVE = 32,

    /* The largest model that loads. */
    MC_MOST_DIMENSIONS = 128,
    MC_MOST_COEFFICIENTS = MC_BLOCK_STEPS * MC_MOST_DIMENSIONS,
    MC_MOST_UNITS = 1024,
    MC_MOST_STAGES = 64,
    MC_MOST_CODES = 4096,
};

#define MC_DROP_NEPERS (1.5 * MC_NEPERS_PER_DB)

static inline int mc_blocks(int frames) {
    return MC_CEIL_DIV(frames, MC_BLOCK_FRAMES);
}

/* The quality on a scale from -1 to 1. */
static inline float mc_centred(int quality) {
    return (float)quality / ((MC_QUALITIES - 1) / 2.0f) - 1;
}

/* The natural logarithm of the weighted squared error that one bit is worth, when that error is all that counts. */
static inline float mc_log_lambda(int quality) {
    return (float)(MC_LN2 * (3 - 7.8 * quality / (MC_QUALITIES - 1)));
}

/* ---- decoder_model.c ---- */

typedef struct {
    int size, points;
    const float *mean, *axes; /* rows of the loud frames' shape, and then the quiet ones' */
    const uint16_t *tables;
} mc_channel_coder;

typedef struct {
    const uint16_t *gaps, *moves;
} mc_pitch_coder;

typedef struct {
    int first, second;            /* the units of its hidden layers */
    const int16_t *inputs, *bias; /* the inputs are the block before, and the head */
    const int16_t *walk; /* the other weights, in the order of their use, without those for sums already read */
    int16_t ready[2][MC_MOST_COEFFICIENTS]; /* how many units of each are complete when a coefficient is due */
} mc_entropy_model;

typedef struct {
    int units, size;
    const int16_t *entry, *exit, *means, *bias, *moves;
    const int8_t *coarse_moves; /* in place of `moves` if they fit, in units of MC_COARSE_MOVE */
} mc_code_map;

typedef struct {
    float strength, slope, across_frequency, across_time, across_chunk, voicing_gain, voicing_offset, deblurring;
} mc_postfilter;

/* Pairs are for narrowband and wideband, but for `pitch`, which is for chunks and for live packets. */
typedef struct {
    const mc_kernels *kernels;
    int version;
    mc_band bands[2];
    int numbers, context, frame_width, step_width; /* how many of each the networks have */
    int dimensions, coefficients, stages, codes;
    mc_channel_coder channels[2];
    mc_pitch_coder pitch[2];
    mc_entropy_model prior;
    mc_code_map code_map;
    const float *log_steps;
    mc_network synthesis, smoother;
    mc_layer scaling, vectors;  /* the vectors have a tap for each stage, from features to codes */
    const float *vector_scales; /* of each stage's features */
    mc_postfilter postfilters[2];
    float speech_band[MC_BANDS]; /* weights, mostly from 250 to 3500 Hz */
    float blurs[2][MC_WIDE_BANDS * MC_WIDE_BANDS];
    mc_steering_network steering;
    int default_vocoder;
} mc_codec;

int mc_load_codec(mc_codec *codec, mc_arrays *arrays, int version);

/* ---- side.c, with pitch.c and gains.c ---- */

typedef struct {
    int32_t place, value;
} mc_knot;

typedef struct {
    int start, drop;
} mc_segment;

typedef struct {
    int precision, knot_count, segment_count;
    bool wide, live;
    int channel[MC_LOW_CHANNEL + MC_HIGH_CHANNEL];
    mc_knot knots[MC_MOST_FRAMES + 1];
    mc_segment segments[MC_MOST_STEPS];
} mc_side;

/* A frame on the codec's own scale. Without a high band, those values are 0. */
typedef struct {
    float loudness[MC_WIDE_BANDS], voicing[MC_WIDE_VOICING_BANDS];
} mc_features;

/* The side information, decoded for whole blocks. `gains` are in nepers: before the first step, and then in each. */
typedef struct {
    int steps, numbers[MC_MOST_NUMBERS];
    bool wide;
    mc_features baseline;
    float pitch[MC_MOST_FRAMES], gains[1 + MC_MOST_STEPS];
} mc_conditioning;

extern const double mc_pitch_steps[MC_PRECISIONS];
extern const int mc_pitch_strides[MC_PRECISIONS];

/* A live packet's precision is not sent, so it is given. Otherwise that is negative. */
void mc_read_side(const mc_codec *codec, mc_range_decoder *decoder, int frames, int live_precision, mc_side *side);
void mc_write_side(const mc_codec *codec, mc_range_encoder *encoder, int frames, const mc_side *side);
void mc_write_channel(const mc_codec *codec, mc_range_encoder *encoder, const mc_side *side);
/* The whole numbers that the networks and the entropy model are told. */
void mc_side_numbers(const mc_side *side, int numbers[MC_MOST_NUMBERS]);
/* `jump` is the last live packet's level less this one's, or 0. */
void mc_condition(const mc_codec *codec, const mc_side *side, int frames, float jump, mc_conditioning *conditioning);

static inline int mc_pitch_places(int frames, int precision) {
    return MC_CEIL_DIV(frames - 1, mc_pitch_strides[precision]) + 1;
}

/* The next knot's likely value: after a long gap, pitch tends back to where it usually is. */
static inline int32_t mc_expected_pitch(int32_t value, int32_t usual_q4, int frames) {
    return value + (((usual_q4 - 16 * value) * MC_MIN(frames, 24) + 256) >> 9);
}

static inline int32_t mc_usual_pitch(int32_t usual_q4, int32_t value) {
    return usual_q4 + ((16 * value - usual_q4) >> 2);
}

/* Which table a move has, by the gap before it. The first knot's gap is 0. */
static inline int mc_move_table(int gap) {
    return gap < 2 ? gap : gap < 4 ? 2 : gap < 8 ? 3 : 4;
}

mc_interval mc_gap_interval(const mc_pitch_coder *coder, int precision, int gap);
mc_interval mc_move_interval(const mc_pitch_coder *coder, int precision, int table, int move);
void mc_read_knots(const mc_pitch_coder *coder, mc_range_decoder *decoder, int frames, mc_side *side);
/* Adds each knot's bits to its block's in `block_bits`, unless that is NULL. */
void mc_write_knots(const mc_pitch_coder *coder, mc_range_encoder *encoder, int frames, const mc_side *side,
                    double *block_bits);
void mc_pitch_contour(const mc_side *side, int frames, float *pitch);

void mc_read_gains(mc_range_decoder *decoder, int steps, mc_side *side);
void mc_write_gains(mc_range_encoder *encoder, int steps, const mc_side *side);
void mc_step_gains(const mc_side *side, int steps, float *gains);

/* ---- conditioning.c ---- */

/* Writes each step's context into rows that are `stride` apart. */
void mc_write_context(const mc_codec *codec, const mc_conditioning *conditioning, int quality, float *rows, int stride);

/* ---- entropy_model.c ---- */

enum { MC_WEIGHT_BITS = 10 };

/* Decides or reads symbol number `index` of the path. */
typedef int mc_chooser(void *state, int index, mc_logistic density);

void mc_walk_path(const mc_codec *codec, const int *numbers, int quality, int blocks, mc_chooser *choose, void *state,
                  int8_t *symbols);
/* The weights in `walk`. */
int mc_walk_size(const mc_entropy_model *prior, int coefficients);
/* Returns how many there are. */
int mc_head_q8(const mc_codec *codec, const int *numbers, int quality, int32_t *head);
int32_t mc_step_q8(int quality);
int32_t mc_size_q8(int symbol);

/* ---- code_map.c ---- */

/* P(residual code | path) for one payload. */
typedef struct {
    const mc_codec *codec;
    int32_t *positions_q8, *logits_q8;
    mc_softmax softmax;
} mc_code_odds;

void mc_code_odds_init(mc_code_odds *odds, mc_pool *pool, const mc_codec *codec, int steps);
void mc_find_positions(mc_code_odds *odds, const int8_t *symbols, const int *numbers, int quality, int blocks);
/* Sets the logits and the softmax for a step whose code in the stage before was `earlier`. */
void mc_find_odds(mc_code_odds *odds, int step, int stage, int earlier);

/* ---- residual.c ---- */

/* `codes` has a row of stages for each step. */
void mc_read_codes(mc_code_odds *odds, mc_range_decoder *decoder, int steps, uint16_t *codes);
/* Adds a code's vector, times `length`, which may be negative. */
void mc_add_vector(const mc_codec *codec, int stage, int code, float length, float *features);

/* ---- path.c ---- */

/* What one unit of each of a block's symbols is worth. */
void mc_path_steps(const mc_codec *codec, const float *log_steps, int quality, float *steps);
/* Writes the latent path into rows that are `stride` apart. */
void mc_write_path(const mc_codec *codec, const int8_t *symbols, int quality, int blocks, float *rows, int stride);
/* The cosine transform of each block alone, one way and back. */
void mc_to_path(const mc_codec *codec, const float *coefficients, int steps, float *rows, int stride);
void mc_to_coefficients(const mc_codec *codec, const float *rows, int stride, int steps, float *coefficients);

/* ---- loudness.c ---- */

#define MC_LOUDNESS_EXPONENT 0.11f
#define MC_LOUDNESS_SCALE 4.0f
#define MC_LOUDNESS_THRESHOLD 2e-6f
#define MC_LOUDNESS_OFFSET 0.23610941f /* the threshold to the power of the exponent */

void mc_loudness_tables(mc_codec *codec);
/* The frame's mean power density in the band that matters for speech. */
double mc_speech_power(const mc_codec *codec, const mc_frame *frame);
/* `level` is a natural logarithm of power. The frame's pitch is left as it is. */
void mc_to_frame(const mc_band *band, const mc_features *features, float level, mc_frame *frame);
void mc_to_features(const mc_band *band, const mc_frame *frame, float level, mc_features *features);

/* ---- postfilter.c ---- */

void mc_postfilter_tables(mc_codec *codec);
/* Sharpens whole blocks of features and turns them into frames, at a level in nepers. */
void mc_sharpen(const mc_codec *codec, const mc_conditioning *conditioning, const mc_features *features, int quality,
                double level, mc_frame *frames);

/* ---- chunk.c, with live_payload.c ---- */

/* A payload's integers. Level 0 is digital silence, and then the rest means nothing. */
typedef struct {
    size_t live_size; /* of a live payload, in bytes */
    int frame_count, level, quality;
    mc_side side;
    int8_t *path;
    uint16_t *codes;
} mc_symbols;

/* All the stages from a payload's symbols to its frames. The encoder runs them too. */
typedef struct {
    const mc_codec *codec;
    mc_symbols symbols;
    mc_code_odds odds;
    mc_conditioning conditioning;
    mc_multiplier multiplier;
    mc_runner synthesis, smoother;
    float *output, *scales; /* of each step: the synthesis network's features, and the size of the code vectors */
    mc_features *features;
    mc_frame *frames;
    bool eased; /* whether many codes are played at less than their length, as for the neural vocoder */
} mc_payload;

enum { MC_CHUNK_LEVELS = 256, MC_LIVE_LEVELS = 32 };

/* A level's number as a natural logarithm of power. */
static inline double mc_chunk_level(int number) {
    return (number - 224) * 0.5 * MC_NEPERS_PER_DB;
}

static inline double mc_live_level(int number) {
    return (number - 31) * 3 * MC_NEPERS_PER_DB;
}

/* The level of the live packet before, if it had one, less this one's. */
static inline float mc_live_jump(int before, int number) {
    return before ? (float)(mc_live_level(before) - mc_live_level(number)) : 0;
}

void mc_payload_init(mc_payload *payload, mc_pool *pool, const mc_codec *codec, int most_frames);
/* The same for a payload whose symbols are only read. */
void mc_symbols_init(mc_payload *payload, mc_pool *pool, const mc_codec *codec, int most_frames);
/* The symbols that follow the level. */
void mc_read_symbols(mc_payload *payload, mc_range_decoder *decoder, int live_precision);
/* Whether these bytes are the code of so many frames, with a high band only if `wideband`. */
bool mc_read_chunk(mc_payload *payload, const uint8_t *bytes, size_t size, int frames, bool wideband);
/* From the latent path in the synthesis network's inputs, and the conditioning, to `output`. */
void mc_run_synthesis(mc_payload *payload);
/* From the symbols' path and the conditioning to `output` and `scales`. */
void mc_decode_path(mc_payload *payload);
/* Adds to `output` what the symbols' codes and the smoother give. */
void mc_decode_codes(mc_payload *payload);
void mc_output_to_features(mc_payload *payload);
/* Those two, and on to `frames`. */
void mc_decode_frames(mc_payload *payload, double level);
/* From the symbols to `frames`, which may be silence. `jump` is as for mc_condition(). */
void mc_decode_symbols(mc_payload *payload, double level, float jump);
/* From the symbols that mc_read_chunk() has accepted. */
void mc_decode_chunk(mc_payload *payload, bool path_only);

int mc_live_precision(size_t size, int frames);
/* Whether the symbols end as an encoder ends them, with only zeros after. */
bool mc_read_live(mc_payload *payload, const uint8_t *bytes, size_t size, int frames);
/* `level` is the number that the packet before had, or 0 to start afresh. It becomes this packet's. */
void mc_decode_live(mc_payload *payload, int *level);
/* Brings those frames to the talker's level. A live level is too coarse to allow for the power that the postfilter
 * adds. */
void mc_restore_level(mc_payload *payload);

/* ---- synthesiser.c ---- */

enum { MC_MOST_DELAY = 1 + MC_LOOKAHEAD }; /* the frames that a synthesiser may hold back */

typedef struct {
    int vocoder;
    bool wide;
    mc_classic *classic; /* for narrowband and for wideband. Either this or the next is NULL */
    mc_neural *neural;
} mc_synthesiser;

/* `vocoder` is a malcodec_vocoder, or 0 for the default. If `live`, it runs no more than one frame behind. */
void mc_synthesiser_init(mc_synthesiser *synthesiser, mc_pool *pool, const mc_codec *codec, int vocoder, bool live);
/* From narrowband and from wideband to `sample_rate`, or to their own if that is 0. */
void mc_output_resamplers_init(mc_resampler resamplers[2], mc_pool *pool, const mc_codec *codec, int sample_rate,
                               int most);
void mc_start_synthesiser(mc_synthesiser *synthesiser, bool wide);
/* Up to MC_MOST_PUSHED frames. Both return the number of samples. After a flush, the next frames start afresh. */
int mc_synthesise(mc_synthesiser *synthesiser, const mc_frame *frames, int count, float *out);
int mc_flush_synthesiser(mc_synthesiser *synthesiser, float *out);

#endif
