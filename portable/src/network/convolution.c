#include "network/network.h"

enum { MOST_NAME = 32 };

static const char *joined(char *out, const char *name, const char *suffix) {
    size_t length = strlen(name);
    memcpy(out, name, length + 1);
    memcpy(out + length, suffix, strlen(suffix) + 1);
    return out;
}

void mc_load_layer(mc_layer *layer, mc_arrays *arrays, const char *group, const char *name, int most_taps, int inputs,
                   int outputs) {
    char full[MOST_NAME];
    int shape[3] = {-most_taps, inputs < 0 ? inputs : MC_PADDED(inputs), outputs < 0 ? outputs : MC_PADDED(outputs)};
    layer->weights = mc_find_array(arrays, group, name, MC_INT8, shape);
    layer->taps = shape[0], layer->inputs = shape[1], layer->outputs = shape[2];
    arrays->failed |= shape[1] % MC_TILE || shape[2] % MC_TILE || shape[1] > MC_MOST_WIDTH;
    layer->scales = mc_array(arrays, group, joined(full, name, ".scale"), MC_FLOAT, 1, shape[0], shape[2]);
    layer->bias = mc_array(arrays, group, joined(full, name, "_bias"), MC_FLOAT, 1, 1, shape[2]);
}

void mc_load_network(mc_network *network, mc_arrays *arrays, const char *group, int inputs, int outputs) {
    mc_load_layer(&network->entry, arrays, group, "entry", 3, inputs, -MC_MOST_WIDTH);
    const int width = network->entry.outputs;
    arrays->failed |= network->entry.taps == 2;
    for (network->blocks = 0;; network->blocks++) {
        const int block = network->blocks;
        const char digits[] = {(char)('0' + block / 10), (char)('0' + block % 10), 0}, *number = digits + (block < 10);
        char name[MOST_NAME];
        if (!mc_has_array(arrays, group, joined(name, "mix", number)))
            break;
        if (block == MC_MOST_BLOCKS) {
            arrays->failed = true;
            return;
        }
        mc_layer *gate = &network->gates[block], *mix = &network->mixes[block];
        mc_load_layer(mix, arrays, group, name, 1, -MC_MOST_WIDTH, width);
        mc_load_layer(gate, arrays, group, joined(name, "gate", number), 3, width, 2 * mix->inputs);
        arrays->failed |= gate->taps == 2;
    }
    mc_load_layer(&network->exit, arrays, group, "exit", 1, width, outputs);
}

void mc_multiplier_init(mc_multiplier *multiplier, mc_pool *pool, const mc_kernels *kernels) {
    multiplier->kernels = kernels;
    MC_ALLOCATE(pool, multiplier->values, MC_BATCH_ROWS * MC_MOST_WIDTH);
    MC_ALLOCATE(pool, multiplier->row, MC_MOST_WIDTH);
    MC_ALLOCATE(pool, multiplier->zeros, MC_MOST_WIDTH);
}

void mc_set_row(mc_multiplier *multiplier, int index, const float *row, int inputs, bool squared) {
    int limit = INT32_MAX / (inputs * (squared ? 128 * 128 >> MC_SQUARE_SHIFT : 128));
    multiplier->row_scales[index] = multiplier->kernels->quantise(multiplier->values + index * inputs, row, inputs,
                                                                  (float)MC_MIN(limit, INT16_MAX));
}

void mc_multiply(mc_multiplier *multiplier, const mc_layer *layer, int tap, bool squared, int rows, float *out) {
    mc_product product = {NULL,
                          multiplier->values,
                          multiplier->row_scales,
                          layer->weights + tap * layer->inputs * layer->outputs,
                          layer->scales + tap * layer->outputs,
                          rows,
                          layer->inputs,
                          layer->outputs,
                          squared};
    product.out = out;
    multiplier->kernels->product(&product);
}

void mc_add_product(mc_multiplier *multiplier, const mc_layer *layer, int tap, bool squared, const float *rows,
                    int count, float *out) {
    for (int first = 0; first < count; first += MC_BATCH_ROWS) {
        const int batch = MC_MIN(count - first, MC_BATCH_ROWS);
        for (int i = 0; i < batch; i++) {
            mc_set_row(multiplier, i, rows + (first + i) * layer->inputs, layer->inputs, squared);
            multiplier->row_scales[i] *= squared ? 1 << MC_SQUARE_SHIFT : 1;
        }
        mc_multiply(multiplier, layer, tap, squared, batch, out + first * layer->outputs);
    }
}

void mc_run_layer(mc_multiplier *multiplier, const mc_layer *layer, const float *rows, int count, float *out) {
    for (int i = 0; i < count; i++)
        memcpy(out + i * layer->outputs, layer->bias, (size_t)layer->outputs * sizeof *out);
    mc_add_product(multiplier, layer, 0, false, rows, count, out);
}

void mc_add_layer(mc_multiplier *multiplier, const mc_layer *layer, const float *rows, int count, float *out) {
    for (int row = 0, outputs = layer->outputs; row < count; row++)
        for (int i = 0; i < outputs; i++)
            out[row * outputs + i] += layer->bias[i];
    mc_add_product(multiplier, layer, 0, false, rows, count, out);
}

void mc_gate_rows(const mc_multiplier *multiplier, const mc_layer *mix, const float *pairs, int count, float *out) {
    for (int row = 0; row < count; row++)
        multiplier->kernels->gate(out + row * mix->inputs, pairs + 2 * row * mix->inputs, mix->inputs);
}

/* The outputs of one batch from row `first`, of all `count` rows. `before` stands before row 0. */
static void convolve(mc_multiplier *multiplier, const mc_layer *layer, const float *rows, int count,
                     const float *before, int first, float *out) {
    static const float factors[][3] = {{-1, 0, 1}, {0.5f, -1, 0.5f}};
    const int batch = MC_MIN(count - first, MC_BATCH_ROWS), inputs = layer->inputs;
    mc_run_layer(multiplier, layer, rows + first * inputs, batch, out);
    for (int tap = 1; tap < layer->taps; tap++) {
        for (int step = first; step < first + batch; step++) {
            const float *now = rows + step * inputs;
            const float *around[] = {step ? now - inputs : before, now,
                                     step + 1 < count ? now + inputs : multiplier->zeros};
            multiplier->kernels->combine(multiplier->row, around, factors[tap - 1], inputs);
            mc_set_row(multiplier, step - first, multiplier->row, inputs, false);
        }
        mc_multiply(multiplier, layer, tap, false, batch, out);
    }
}

static int history_size(const mc_network *network) {
    return network->entry.inputs + network->blocks * network->entry.outputs;
}

void mc_runner_init(mc_runner *runner, mc_pool *pool, const mc_network *network, mc_multiplier *multiplier, int steps) {
    int gates = 0;
    for (int block = 0; block < network->blocks; block++)
        gates = MC_MAX(gates, network->mixes[block].inputs);
    runner->network = network, runner->multiplier = multiplier;
    MC_ALLOCATE(pool, runner->inputs, steps * network->entry.inputs);
    MC_ALLOCATE(pool, runner->hidden, steps * network->entry.outputs);
    MC_ALLOCATE(pool, runner->pairs, MC_BATCH_ROWS * 2 * gates);
    MC_ALLOCATE(pool, runner->gated, steps * gates);
    MC_ALLOCATE(pool, runner->past, history_size(network));
    MC_ALLOCATE(pool, runner->present, history_size(network));
}

void mc_run_hidden(mc_runner *runner, int steps) {
    const mc_network *network = runner->network;
    mc_multiplier *multiplier = runner->multiplier;
    const int inputs = network->entry.inputs, width = network->entry.outputs;
    float *hidden = runner->hidden;

    memcpy(runner->present, runner->inputs + (steps - 1) * inputs, (size_t)inputs * sizeof(float));
    for (int first = 0; first < steps; first += MC_BATCH_ROWS)
        convolve(multiplier, &network->entry, runner->inputs, steps, runner->past, first, hidden + first * width);

    for (int block = 0; block < network->blocks; block++) {
        const mc_layer *mix = &network->mixes[block];
        const int place = inputs + block * width;
        memcpy(runner->present + place, hidden + (steps - 1) * width, (size_t)width * sizeof(float));
        for (int first = 0; first < steps; first += MC_BATCH_ROWS) {
            float *pairs = runner->tape[block] ? runner->tape[block] + first * 2 * mix->inputs : runner->pairs;
            convolve(multiplier, &network->gates[block], hidden, steps, runner->past + place, first, pairs);
            mc_gate_rows(multiplier, mix, pairs, MC_MIN(steps - first, MC_BATCH_ROWS),
                         runner->gated + first * mix->inputs);
        }
        mc_add_layer(multiplier, mix, runner->gated, steps, hidden);
    }
}

void mc_advance(mc_runner *runner) {
    memcpy(runner->past, runner->present, (size_t)history_size(runner->network) * sizeof(float));
}

void mc_forget(mc_runner *runner) {
    mc_fill(runner->past, history_size(runner->network), 0);
}
