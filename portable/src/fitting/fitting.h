/* The path fit: a search for the symbols that cost least under the cost that the codec was trained on. */
#ifndef MC_FITTING_H
#define MC_FITTING_H

#include "codec/encoding.h"

/* ---- objective.c ---- */

/* Noise on the features that the listener hears: each 20 ms has the sum of two rows, with a number for four features.
 */
enum { MC_DITHER_BANDS = 4, MC_DITHER_WIDTH = MC_CEIL_DIV(MC_FEATURES, MC_DITHER_BANDS) };

/* What a network makes of some speech, with a row for each 20 ms. */
typedef struct {
    float *outputs;      /* a position, and then an embedding */
    float *centres;      /* the codes' means, averaged under their softened posteriors */
    float *log_divisors; /* of that softmax */
} mc_hearing;

/* Sets what is made of the decoded speech against what an acoustic network heard in the original. */
typedef struct {
    const mc_acoustic_network *model;
    mc_hearing original, decoded;
    float *positions, *posteriors; /* of one batch of rows */
} mc_comparison;

/* Costs are in bits' worth. It works in the payload's own buffers, and spoils all of them but the symbols. */
typedef struct {
    mc_payload *payload;
    const mc_target *target;
    mc_transposer transposer;
    const mc_runner *acoustic; /* the encoder's, which has heard the target */
    mc_runner listener, head;  /* the head's network is NULL if the model has no path head */
    mc_comparison by_listener, by_head;
    float error_worth, nat_worth; /* of a weighted squared error, and of a nat in 20 ms */
    float *by_output;
} mc_objective;

void mc_objective_init(mc_objective *objective, mc_pool *pool, mc_payload_encoder *encoder);
/* Takes up the encoder's present target and quality. */
void mc_hear_target(mc_objective *objective);
/* Of what a decoder makes of the payload's path and codes, but for their bits. The path must have been decoded. */
double mc_payload_cost(mc_objective *objective);
/* Sets the gradient of the cost of a path alone, whose symbols need not be whole. `dither` may be NULL. */
void mc_path_gradient(mc_objective *objective, const float *symbols, const float *dither, float *gradient);

/* ---- float_entropy_model.c ---- */

typedef struct {
    const mc_payload *payload;
    int8_t *rounded;
    uint32_t *sums;  /* of each block, from mc_walk_path() */
    float *by_sums;  /* of one block */
    float *by_known; /* by each symbol's two inputs to the network: of one block, and then of the block before */
} mc_float_entropy_model;

void mc_float_entropy_model_init(mc_float_entropy_model *model, mc_pool *pool, const mc_payload *payload);
/* Adds `price` times the gradient of the symbols' bits, which are drawn as lines between those of whole numbers. */
void mc_add_bits_gradient(mc_float_entropy_model *model, const float *symbols, float price, float *gradient);

/* ---- path_fit.c ---- */

struct mc_path_fit {
    int steps;
    mc_objective objective;
    mc_float_entropy_model entropy;
    int8_t *guess;
    float *symbols, *slopes; /* softly rounded, and their derivatives */
    float *dither;
    float *gradient, *mean, *variance;
    void (*progress)(void *user, double share); /* is called after each step */
    void *user;
};

/* The caller sets `steps` and `progress`. */
void mc_path_fit_init(mc_path_fit *fit, mc_pool *pool, mc_payload_encoder *encoder);
/* Moves the encoder's `unrounded` symbols to a better path of about so many bits. */
void mc_fit_path(mc_path_fit *fit, mc_payload_encoder *encoder, double bits);

#endif
