/* Frames to a payload of version 2. No stream depends on how its symbols were chosen, so none of this is specified. */
#ifndef MC_CODEC_ENCODING_H
#define MC_CODEC_ENCODING_H

#include "codec/codec.h"
#include "denoiser/denoiser.h"

enum { MC_FEATURES = MC_WIDE_BANDS + MC_WIDE_VOICING_BANDS, MC_STEP_WIDTH = MC_STEP_FRAMES * MC_FEATURES };
enum { MC_STEP_STRIDE = MC_PADDED(MC_STEP_WIDTH), MC_SUMMARY_WIDTH = 15, MC_KNOT_CHOICES = 5 };

/* The range coder writes one byte more than its symbols' whole bytes, so a budget stays this far under a size. */
#define MC_SPARE_BITS 0.01
/* Fitted paths and protected talk have the side information of this share of their rate. */
#define MC_LEAN_SIDE_SHARE 0.4

/* ---- encoder_model.c ---- */

enum { MC_STEP_CODES = 2 }; /* the positions among the phonetic codes in a step */

/* From features to a position and an embedding for each 20 ms, each of which is padded. */
typedef struct {
    mc_network network;
    mc_layer means; /* from a position to the logits of the phonetic codes */
} mc_acoustic_network;

typedef struct {
    mc_layer combs[2];
    bool can_listen; /* flat models from before 4.0 have no denoiser and no such listener, and encode without them */
    mc_denoiser_model denoiser;
    mc_acoustic_network acoustic;
    mc_network listener; /* hears the path fit's speech */
    mc_network analysis; /* reads the acoustic network's hidden layer, the features and the context */
    bool has_head;
    mc_network head; /* from the synthesis network's hidden layer to the acoustic network's outputs */
    const float *log_steps;
    const float *rates;   /* the usual bit/s of the path at each quality, and then of the residual codes */
    const float *lambdas; /* the weighted squared error that one bit is worth */
} mc_encoder_model;

void mc_load_encoder(mc_encoder_model *model, mc_arrays *arrays, const mc_codec *codec);

/* ---- level.c ---- */

/* Each frame's mc_speech_power(), and its weight in a level. */
typedef struct {
    double power[MC_MOST_FRAMES], weight[MC_MOST_FRAMES];
} mc_powers;

void mc_find_powers(const mc_codec *codec, const mc_frame *frames, int count, mc_powers *powers);
/* The natural logarithm of the power while someone speaks, in some frames: pauses count for little. */
double mc_speech_level(const mc_powers *powers, int start, int stop);

/* ---- steady_noise.c ---- */

/* Replaces each long stretch of steady noise by its mean. Returns whether there was one. */
bool mc_smooth_steady_noise(const mc_codec *codec, const mc_powers *powers, mc_frame *frames, int count);

/* ---- gain_search.c ---- */

/* Sets the side's gain contour, and returns the level of its loudest segment. */
double mc_choose_gains(const mc_powers *powers, const mc_frame *frames, int count, int most_segments, mc_side *side);

/* ---- pitch_search.c ---- */

typedef struct {
    double sums[5]; /* of w, w t, w t t, w p and w p t up to here, for weights w and pitch p */
    double cost[MC_KNOT_CHOICES];
    int32_t lowest, usual_q4[MC_KNOT_CHOICES], source[MC_KNOT_CHOICES];
} mc_knot_place;

typedef struct {
    mc_knot_place *places;
    double *pitch; /* of each frame, in the steps of the precision */
    int precision; /* of the bits below, or -1. A search serves one coder */
    float gap_bits[MC_LONGEST_GAP + 1], move_bits[MC_MOVE_TABLES][2 * MC_LARGEST_MOVE + 1];
} mc_knot_search;

void mc_knot_search_init(mc_knot_search *search, mc_pool *pool, int most_frames);
/* Sets the side's knots, at its precision. A greater `rate_weight` spends fewer bits. */
void mc_choose_knots(mc_knot_search *search, const mc_pitch_coder *coder, const mc_frame *frames, const float *weights,
                     int count, double rate_weight, mc_side *side);

/* ---- target.c ---- */

/* What the networks are asked to reproduce. */
typedef struct {
    const mc_codec *codec;
    const mc_frame *frames;
    int count;
    mc_features *features;          /* with their level taken out; the last repeats to fill its block */
    float *pitch_weights;           /* what a squared error in each frame's pitch costs */
    float shapes[2][MC_WIDE_BANDS]; /* the mean loudness of the loud frames, and half that of the quiet ones */
    float *steps, *weights; /* a row for each step: the features less the baseline, and what errors in them cost */
    mc_knot_search knots;
} mc_target;

void mc_target_init(mc_target *target, mc_pool *pool, const mc_codec *codec, int most_frames);
/* Makes the features, under the side's gain contour. They keep a high band if they have sound in it, or with
 * `stays_wide`, and the side is told which. */
void mc_normalise(mc_target *target, const mc_frame *frames, int count, double level, bool stays_wide, mc_side *side);
/* The channel and the pitch that suit a `budget` of bits for the whole payload. A live side keeps its precision. */
void mc_choose_side(mc_target *target, double budget, mc_side *side);
/* Fills `steps` and `weights`. */
void mc_aim(mc_target *target, const mc_conditioning *conditioning);

/* ---- phonetic.c ---- */

/* Runs the acoustic network or the listener up to its hidden layer, on the target's features or on what a decoder makes
 * of them. */
void mc_listen(mc_runner *acoustic, const mc_target *target, const mc_side *side, const mc_features *heard);

/* ---- residual_search.c ---- */

typedef struct {
    double error, bits; /* of keeping the codes before this stage */
    mc_interval code, stop;
} mc_stage;

typedef struct {
    int depth; /* the codes that were found, or in the end kept */
    bool is_promising;
    double earning, spent; /* the error that the last code took off for each bit, and the bits of all the codes */
} mc_step_search;

typedef struct {
    mc_payload *payload;
    int steps;
    mc_step_search *searches;
    mc_stage *stages; /* one more than the model has, for each step */
    float *residuals, *weights, *rows[2], *gains;
} mc_code_search;

void mc_code_search_init(mc_code_search *search, mc_pool *pool, mc_payload *payload, int most_steps);
/* Sets the payload's codes to fill `budget` bits, once its path is decoded. Returns whether they fit. */
bool mc_choose_codes(mc_code_search *search, const mc_target *target, double lambda, double budget);
/* What the last search's steps would take with no codes at all. */
double mc_stop_bits(const mc_code_search *search);
/* Adds each step's bits to its block's in `block_bits`, unless that is NULL. */
void mc_write_codes(const mc_code_search *search, mc_range_encoder *encoder, double *block_bits);

/* ---- rate_control.c, path_rounding.c, chunk_encoder.c and live_payload_encoder.c ---- */

typedef struct mc_path_fit mc_path_fit; /* in fitting.h. Where a function takes one, NULL sends the first guess */

typedef struct {
    const mc_encoder_model *model;
    mc_payload payload; /* whose symbols are being chosen */
    mc_powers powers;
    mc_target target;
    mc_runner acoustic, analysis;
    float *latent, *coefficients, *unrounded;
    mc_interval *intervals; /* of the path */
    bool *is_certain;       /* whether a symbol's density is so steep that it never varied in training */
    mc_code_search codes;
} mc_payload_encoder;

void mc_payload_encoder_init(mc_payload_encoder *encoder, mc_pool *pool, const mc_codec *codec,
                             const mc_encoder_model *model, int most_frames);
/* Sets the path and its intervals from `unrounded`, giving up `rate_weight` of squared error to save a bit. Returns
 * the bits. */
double mc_round_path(mc_payload_encoder *encoder, double rate_weight);
/* The best quality, path and codes that fit in `budget` bits with the side, or else the smallest. Returns which. */
bool mc_fill_budget(mc_payload_encoder *encoder, double budget, float jump, mc_path_fit *fit);
/* Writes the payload with a level of so many, and returns its size, which may be over `capacity`. */
size_t mc_write_payload(const mc_payload_encoder *encoder, int levels, uint8_t *bytes, size_t capacity);
bool mc_is_silence(const mc_codec *codec, const mc_frame *frames, int count);

typedef struct {
    mc_payload_encoder encoder;
    mc_frame *frames;
    mc_classic vocoders[2]; /* to hear what the limiter takes from loud speech */
} mc_chunk_encoder;

void mc_chunk_encoder_init(mc_chunk_encoder *chunk, mc_pool *pool, const mc_codec *codec,
                           const mc_encoder_model *model);
/* Writes the best payload of at most `room` bytes, or else the smallest, and returns as mc_write_payload() does. */
size_t mc_encode_chunk(mc_chunk_encoder *chunk, const mc_frame *frames, int count, size_t room, mc_path_fit *fit,
                       uint8_t *bytes, size_t capacity);
/* Adds the bits that the last payload spent on each block's pitch, path and codes. */
void mc_count_bits(const mc_chunk_encoder *chunk, double *block_bits);

typedef struct {
    mc_payload_encoder encoder;
    double level; /* the talk's, in nepers */
    int sent;     /* the last level's number, or 0 to start afresh */
    bool lean;    /* whether it spends fewer bits on the pitch */
} mc_live_payload_encoder;

/* Fills `size` bytes. Zeros are digital silence, and are also sent if nothing else fits. */
void mc_encode_live(mc_live_payload_encoder *live, const mc_frame *frames, int count, uint8_t *bytes, size_t size);

#endif
