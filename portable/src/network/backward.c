/* A network's gradient by its inputs. The weights stay where they lie: each slice is transposed just before it is used,
 * so that the same kernel multiplies both ways. */
#include "network/network.h"

enum { SLICE_WEIGHTS = 64 * MC_MOST_WIDTH };

void mc_transposer_init(mc_transposer *transposer, mc_pool *pool, mc_multiplier *multiplier) {
    transposer->multiplier = multiplier;
    MC_ALLOCATE(pool, transposer->weights, SLICE_WEIGHTS);
    MC_ALLOCATE(pool, transposer->ones, MC_MOST_WIDTH);
    if (!pool->failed)
        mc_fill(transposer->ones, MC_MOST_WIDTH, 1);
}

/* Lays out some of a tap's columns as the rows of another layer. Four bytes hold two inputs of two outputs. */
static void transpose(const mc_layer *layer, int tap, int first, int count, int8_t *out) {
    for (int column = 0; column < count; column += MC_TILE)
        for (int input = 0; input < layer->inputs; input += MC_TILE) {
            uint32_t from[MC_TILE / 2][MC_TILE / 2], to[MC_TILE / 2][MC_TILE / 2];
            memcpy(from, mc_column(layer, tap, first + column) + input * MC_TILE, sizeof from);
            for (int i = 0; i < MC_TILE / 2; i++)
                for (int k = 0; k < MC_TILE / 2; k++)
                    to[k][i] = (from[i][k] & 0xFF0000FFu) | (from[i][k] >> 8 & 0xFF00) | (from[i][k] << 8 & 0xFF0000);
            memcpy(out + input * count + column * MC_TILE, to, sizeof to);
        }
}

/* Sets a batch's row from the gradient by `width` outputs of one step, starting at `first`. */
static void set_gradient(mc_multiplier *multiplier, const mc_layer *layer, int tap, int first, int width,
                         const float *by_outputs, int count, int step) {
    static const float adjoints[][3] = {{0, 1, 0}, {1, 0, -1}, {0.5f, -1, 0.5f}}; /* of a row, its slope and its bend */
    const float *now = by_outputs + step * layer->outputs + first,
                *scales = layer->scales + tap * layer->outputs + first;
    const float *around[] = {step ? now - layer->outputs : multiplier->zeros, now,
                             step + 1 < count ? now + layer->outputs : multiplier->zeros};
    float *row = multiplier->row;
    multiplier->kernels->combine(row, around, adjoints[tap], width);
    for (int i = 0; i < width; i++)
        row[i] *= scales[i];
    mc_set_row(multiplier, step % MC_BATCH_ROWS, row, width, false);
}

void mc_add_transposed(mc_transposer *transposer, const mc_layer *layer, const float *by_outputs, int count,
                       float *by_inputs) {
    const int widest = MC_MIN(SLICE_WEIGHTS / layer->inputs / MC_TILE * MC_TILE, MC_MOST_WIDTH);
    for (int tap = 0; tap < layer->taps; tap++)
        for (int first = 0; first < layer->outputs; first += widest) {
            const int width = MC_MIN(layer->outputs - first, widest);
            const mc_layer slice = {1, width, layer->inputs, transposer->weights, transposer->ones, NULL};
            transpose(layer, tap, first, width, transposer->weights);
            for (int start = 0; start < count; start += MC_BATCH_ROWS) {
                const int batch = MC_MIN(count - start, MC_BATCH_ROWS);
                for (int step = start; step < start + batch; step++)
                    set_gradient(transposer->multiplier, layer, tap, first, width, by_outputs, count, step);
                mc_multiply(transposer->multiplier, &slice, 0, false, batch, by_inputs + start * layer->inputs);
            }
        }
}

void mc_tape_init(mc_runner *runner, mc_pool *pool, int steps) {
    for (int block = 0; block < runner->network->blocks; block++)
        MC_ALLOCATE(pool, runner->tape[block], steps * runner->network->gates[block].outputs);
}

/* Each of the runner's buffers comes to hold the gradient by what it held. */
void mc_run_backward(mc_runner *runner, mc_transposer *transposer, const float *by_outputs, const float *by_hidden,
                     int steps) {
    const mc_network *network = runner->network;
    if (by_hidden)
        memcpy(runner->hidden, by_hidden, (size_t)(steps * network->entry.outputs) * sizeof(float));
    else
        mc_fill(runner->hidden, steps * network->entry.outputs, 0);
    mc_add_transposed(transposer, &network->exit, by_outputs, steps, runner->hidden);
    for (int block = network->blocks - 1; block >= 0; block--) {
        const int gates = network->mixes[block].inputs;
        float *pairs = runner->tape[block];
        mc_fill(runner->gated, steps * gates, 0);
        mc_add_transposed(transposer, &network->mixes[block], runner->hidden, steps, runner->gated);
        for (int step = 0; step < steps; step++)
            runner->multiplier->kernels->gate_gradient(pairs + 2 * step * gates, runner->gated + step * gates, gates);
        mc_add_transposed(transposer, &network->gates[block], pairs, steps, runner->hidden);
    }
    mc_fill(runner->inputs, steps * network->entry.inputs, 0);
    mc_add_transposed(transposer, &network->entry, runner->hidden, steps, runner->inputs);
}
