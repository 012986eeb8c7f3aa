/* The neural vocoder: a small network steers harmonics and noise, as docs/vocoder.md specifies. */
#ifndef MC_NEURAL_H
#define MC_NEURAL_H

#include "vocoder/vocoder.h"

enum {
    MC_LOOKAHEAD = 3,    /* frames */
    MC_FRAME_POINTS = 2, /* at the frame's start, and at its centre */
    MC_OVERLAP = 4,      /* rows of samples, each from one point to the next, in the window of a point's noise */
    MC_LONGEST_ROW = MC_LONGEST_HOP / MC_FRAME_POINTS,
    MC_MOST_PUSHED = 48, /* frames at once */
    MC_PULSE_HARMONICS = 3,
    MC_CURVES = 5,
    MC_CONTROLS = MC_CURVES * MC_WIDE_BANDS + 2 * MC_PULSE_HARMONICS,
    MC_FRAME_FEATURES = MC_WIDE_BANDS + MC_WIDE_VOICING_BANDS + 3,
    MC_RANDOM_INPUTS = 8, /* pairs */
    MC_STEERING_INPUTS = MC_FRAME_FEATURES + 1 + (1 + MC_LOOKAHEAD) * MC_FRAME_FEATURES + 2 * MC_RANDOM_INPUTS,
    MC_STEERING_BLOCKS = 5,
};

/* ---- random_numbers.c ---- */

typedef enum { MC_FOR_NETWORK, MC_FOR_ROUGHNESS, MC_FOR_STEADY_NOISE, MC_FOR_PULSED_NOISE } mc_use;

/* Uniform numbers of mean 0 and variance 1 that depend only on their place. */
void mc_random_pairs(mc_use use, uint32_t row, int count, float *first, float *second);

/* ---- decay.c ---- */

/* A steady sound keeps its level. `tail`, the recent power at each point, starts at 0 and passes from frame to frame.
 */
void mc_hasten_decay(const mc_band *band, mc_frame *frame, float *tail);

/* ---- features.c ---- */

/* A frame, and what the network reads of it. */
typedef struct {
    mc_frame frame;
    float features[MC_FRAME_FEATURES];
} mc_held_frame;

/* `peak` is the level's, which starts at MC_SILENCE and passes from frame to frame. */
void mc_find_features(const mc_band *wideband, mc_held_frame *held, double *peak);
/* For frame `number`, which has one before it and `ahead` after it. */
void mc_steering_inputs(const mc_held_frame *now, int ahead, uint32_t number, float *inputs);

/* ---- network.c ---- */

typedef struct {
    mc_layer entry, gates[MC_STEERING_BLOCKS], mixes[MC_STEERING_BLOCKS], exit;
} mc_steering_network;

typedef struct {
    const mc_steering_network *network;
    mc_multiplier multiplier;
    float *inputs, *hidden, *both, *pairs, *gated, *controls;
    float *past[MC_STEERING_BLOCKS];
} mc_steering;

void mc_load_steering(mc_steering_network *network, mc_arrays *arrays);
void mc_steering_init(mc_steering *steering, mc_pool *pool, const mc_steering_network *network,
                      const mc_kernels *kernels);
void mc_steering_reset(mc_steering *steering);
/* From `inputs` to `controls`, for the next frames: up to MC_BATCH_ROWS. */
void mc_run_steering(mc_steering *steering, int frames);

/* ---- controls.c ---- */

/* What is played at a point: curves over the envelope's points, and the harmonics of the pulsed noise's gain. */
typedef struct {
    double cycles;
    float amplitudes[4][MC_WIDE_BANDS]; /* of steady and of rough harmonics, and of steady and of pulsed noise */
    float turns[MC_WIDE_BANDS];
    float pulses[2 * MC_PULSE_HARMONICS];
} mc_sources;

/* The sources at a frame's points, under its controls. */
void mc_steer(const mc_band *band, const mc_frame *before, const mc_frame *frame, const float *controls,
              mc_sources sources[MC_FRAME_POINTS]);

/* ---- sources.c ---- */

typedef struct {
    const mc_band *band;
    mc_shaper shaper;
    float window[MC_OVERLAP * MC_LONGEST_ROW];
    mc_spectrum *spectra;
    float *pieces[2];
    /* From the row that ends at the point before the last: the steady sound, the pulsed noise, and that one's gain. */
    float sums[3][MC_OVERLAP * MC_LONGEST_ROW];
    mc_harmonics harmonics[2], pulses[2];
    double turns;
    int64_t points;
} mc_source_player;

void mc_source_player_init(mc_source_player *player, mc_pool *pool, const mc_band *band);
void mc_source_player_reset(mc_source_player *player);
/* Takes up to MC_GROUP points, and returns the number of samples. They start at the second point of all, and run up
 * to the last but one. */
int mc_play_sources(mc_source_player *player, const mc_sources *sources, int count, float *out);

/* ---- synthesis.c ---- */

typedef struct {
    const mc_band *bands;
    int wait; /* the frames that it holds back, to look ahead to */
    mc_steering steering;
    mc_source_player players[2], *player;
    mc_held_frame held[1 + MC_LOOKAHEAD + MC_MOST_PUSHED]; /* the last frame that was steered, and those after it */
    int held_count;
    uint32_t steered;
    double peak;
    float drive, tail[MC_WIDE_BANDS];
} mc_neural;

/* If `live`, it runs one frame behind, and the last frames of each push make do with less to look ahead to. */
void mc_neural_init(mc_neural *neural, mc_pool *pool, const mc_band bands[2], const mc_steering_network *network,
                    bool live);
void mc_neural_reset(mc_neural *neural, bool wide);
/* Both return the number of samples. */
int mc_neural_push(mc_neural *neural, const mc_frame *frames, int count, float *out);
int mc_neural_flush(mc_neural *neural, float *out);

#endif
