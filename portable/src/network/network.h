/* Networks of gated convolutions over time, and the flat file that holds their arrays.
 *
 * Weights stay in 8 bits. Each row of a layer's input is scaled to 16 bits, so the products are integers. A matrix's
 * rows are MC_PADDED() of its width apart, and the padding is zero. */
#ifndef MC_NETWORK_H
#define MC_NETWORK_H

#include "kernels/kernels.h"

/* ---- packing.c ---- */

typedef enum { MC_INT8 = 1, MC_INT16, MC_UINT16, MC_FLOAT } mc_type;

/* A section of a flat model. Once a look-up has failed, `failed` stays set. */
typedef struct {
    const uint8_t *bytes;
    size_t size, count;
    bool failed;
} mc_arrays;

/* Opens the section with which the bytes begin. Returns whether its header and its checksum are right. */
bool mc_open_arrays(mc_arrays *arrays, const void *bytes, size_t size);
bool mc_has_array(const mc_arrays *arrays, const char *group, const char *name);
/* The array `group.name`, or NULL. A size of 0 or more must be met. A negative one is a limit, and is replaced by the
 * size that is found. Floats are finite. */
const void *mc_find_array(mc_arrays *arrays, const char *group, const char *name, mc_type type, int shape[3]);
const void *mc_array(mc_arrays *arrays, const char *group, const char *name, mc_type type, int planes, int rows,
                     int columns);

/* ---- convolution.c ---- */

enum { MC_MOST_WIDTH = 2048, MC_MOST_BLOCKS = 16, MC_BATCH_ROWS = 32 };

/* One tap reads a row. Three read the row, its slope and its curvature. Sizes are padded. */
typedef struct {
    int taps, inputs, outputs;
    const int8_t *weights;
    const float *scales, *bias;
} mc_layer;

typedef struct {
    int blocks;
    mc_layer entry, gates[MC_MOST_BLOCKS], mixes[MC_MOST_BLOCKS], exit;
} mc_network;

/* Sizes are not padded. A negative one is a limit, as for mc_find_array. */
void mc_load_layer(mc_layer *layer, mc_arrays *arrays, const char *group, const char *name, int most_taps, int inputs,
                   int outputs);
void mc_load_network(mc_network *network, mc_arrays *arrays, const char *group, int inputs, int outputs);

/* The first pair of an output's weights. Each next pair lies 2 * MC_TILE further on. */
static inline const int8_t *mc_column(const mc_layer *layer, int tap, int output) {
    return layer->weights + (tap * layer->outputs + output - output % MC_TILE) * layer->inputs + 2 * (output % MC_TILE);
}

/* Room to run layers in. */
typedef struct {
    const mc_kernels *kernels;
    int16_t *values;
    float *row, *zeros;
    float row_scales[MC_BATCH_ROWS];
} mc_multiplier;

void mc_multiplier_init(mc_multiplier *multiplier, mc_pool *pool, const mc_kernels *kernels);
/* Sets one row of a batch, scaled so that no sum of its products can leave 32 bits. */
void mc_set_row(mc_multiplier *multiplier, int index, const float *row, int inputs, bool squared);
/* Adds the batch's first rows @ one tap of the layer to `out`. */
void mc_multiply(mc_multiplier *multiplier, const mc_layer *layer, int tap, bool squared, int rows, float *out);
/* Adds rows @ one tap of the layer, or of its squared weights, to `out`. */
void mc_add_product(mc_multiplier *multiplier, const mc_layer *layer, int tap, bool squared, const float *rows,
                    int count, float *out);
/* A layer of one tap. The second adds to `out`. */
void mc_run_layer(mc_multiplier *multiplier, const mc_layer *layer, const float *rows, int count, float *out);
void mc_add_layer(mc_multiplier *multiplier, const mc_layer *layer, const float *rows, int count, float *out);
/* From a gate layer's outputs to the inputs of the layer `mix`. */
void mc_gate_rows(const mc_multiplier *multiplier, const mc_layer *mix, const float *pairs, int count, float *out);

/* A network with its buffers. The caller fills `inputs`. The first step of a run reads, as the row before it, the last
 * one of the run that mc_advance() kept: zeros at first, and after mc_forget(). */
typedef struct {
    const mc_network *network;
    mc_multiplier *multiplier;
    float *inputs, *hidden;
    float *pairs, *gated, *past, *present;
    float *tape[MC_MOST_BLOCKS]; /* each gate layer's outputs, or NULL before mc_tape_init() */
} mc_runner;

void mc_runner_init(mc_runner *runner, mc_pool *pool, const mc_network *network, mc_multiplier *multiplier, int steps);
/* Fills `hidden`, which the exit layer reads. */
void mc_run_hidden(mc_runner *runner, int steps);
void mc_advance(mc_runner *runner);
void mc_forget(mc_runner *runner);

/* ---- backward.c ---- */

/* Room to run layers backwards in. */
typedef struct {
    mc_multiplier *multiplier;
    int8_t *weights;
    float *ones;
} mc_transposer;

void mc_transposer_init(mc_transposer *transposer, mc_pool *pool, mc_multiplier *multiplier);
/* From the gradient by a layer's outputs to that by its inputs, which is added. Zeros lie beyond the rows. */
void mc_add_transposed(mc_transposer *transposer, const mc_layer *layer, const float *by_outputs, int count,
                       float *by_inputs);
/* Has a runner keep what mc_run_backward() needs. */
void mc_tape_init(mc_runner *runner, mc_pool *pool, int steps);
/* Undoes the last run: from the gradient by the exit layer's outputs to that by the inputs, which replaces them.
 * `by_hidden`, unless it is NULL, is the gradient from anything else that read `hidden`. That is spoilt. */
void mc_run_backward(mc_runner *runner, mc_transposer *transposer, const float *by_outputs, const float *by_hidden,
                     int steps);

#endif
