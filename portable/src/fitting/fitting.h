/* The path fit: a search for the symbols that cost least with a listener that knows speech. */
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

/* Sets what the path head makes of the path against what the acoustic network heard in the original. */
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
    mc_comparison by_head;
    float *wanted, *errors;       /* the listener's outputs for the target, and how far others are from them */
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

/* ---- path_fit.c ---- */

struct mc_path_fit {
    int steps;
    mc_objective objective;
    int8_t *guess;
    float *values, *heard; /* that gather the gradients, and at which those are taken */
    float *dither, *gradient;
    double rate_weight;
    void (*progress)(void *user, double share); /* is called after each step */
    void *user;
};

/* The caller sets `steps` and `progress`. */
void mc_path_fit_init(mc_path_fit *fit, mc_pool *pool, mc_payload_encoder *encoder);
/* From the encoder's `unrounded` symbols, finds a better path of about so many bits. Returns its bits. */
double mc_fit_path(mc_path_fit *fit, mc_payload_encoder *encoder, double bits);
/* Rounds the fitted path to fewer bits, and returns them, or -1 once there is no hope. */
double mc_shrink_path(mc_path_fit *fit, mc_payload_encoder *encoder);

#endif
