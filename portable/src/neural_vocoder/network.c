/* An entry layer, causal gated residual blocks, and an exit layer that gives the controls. */
#include "neural_vocoder/neural.h"

/* Each block reads the frame, and the one this many before it. */
static const int dilations[MC_STEERING_BLOCKS] = {1, 2, 4, 1, 2};

void mc_load_steering(mc_steering_network *network, mc_arrays *arrays) {
    mc_load_layer(&network->entry, arrays, "vocoder", "entry", 1, MC_STEERING_INPUTS, -MC_MOST_WIDTH);
    const int width = network->entry.outputs;
    for (int block = 0; block < MC_STEERING_BLOCKS; block++) {
        char gate[] = "gate0", mix[] = "mix0";
        gate[4] = mix[3] = (char)('0' + block);
        mc_load_layer(&network->mixes[block], arrays, "vocoder", mix, 1, width / 2, width);
        mc_load_layer(&network->gates[block], arrays, "vocoder", gate, 1, 2 * width, 2 * MC_PADDED(width / 2));
    }
    mc_load_layer(&network->exit, arrays, "vocoder", "exit", 1, width, MC_FRAME_POINTS * MC_CONTROLS);
}

void mc_steering_init(mc_steering *steering, mc_pool *pool, const mc_steering_network *network,
                      const mc_kernels *kernels) {
    const int width = network->entry.outputs;
    steering->network = network;
    mc_multiplier_init(&steering->multiplier, pool, kernels);
    MC_ALLOCATE(pool, steering->inputs, MC_BATCH_ROWS * network->entry.inputs);
    MC_ALLOCATE(pool, steering->hidden, MC_BATCH_ROWS * width);
    MC_ALLOCATE(pool, steering->both, MC_BATCH_ROWS * 2 * width);
    MC_ALLOCATE(pool, steering->pairs, MC_BATCH_ROWS * network->gates->outputs);
    MC_ALLOCATE(pool, steering->gated, MC_BATCH_ROWS * network->mixes->inputs);
    MC_ALLOCATE(pool, steering->controls, MC_BATCH_ROWS * network->exit.outputs);
    for (int block = 0; block < MC_STEERING_BLOCKS; block++)
        MC_ALLOCATE(pool, steering->past[block], (dilations[block] + MC_BATCH_ROWS) * width);
}

void mc_steering_reset(mc_steering *steering) {
    for (int block = 0; block < MC_STEERING_BLOCKS; block++)
        mc_fill(steering->past[block], dilations[block] * steering->network->entry.outputs, 0);
}

void mc_run_steering(mc_steering *steering, int frames) {
    const mc_steering_network *network = steering->network;
    mc_multiplier *multiplier = &steering->multiplier;
    const int width = network->entry.outputs;
    const size_t row_size = (size_t)width * sizeof(float);
    float *hidden = steering->hidden;
    mc_run_layer(multiplier, &network->entry, steering->inputs, frames, hidden);
    for (int block = 0; block < MC_STEERING_BLOCKS; block++) {
        float *past = steering->past[block];
        memcpy(past + dilations[block] * width, hidden, (size_t)frames * row_size);
        for (int frame = 0; frame < frames; frame++) {
            memcpy(steering->both + 2 * frame * width, hidden + frame * width, row_size);
            memcpy(steering->both + (2 * frame + 1) * width, past + frame * width, row_size);
        }
        memmove(past, past + frames * width, (size_t)dilations[block] * row_size);
        mc_run_layer(multiplier, &network->gates[block], steering->both, frames, steering->pairs);
        mc_gate_rows(multiplier, &network->mixes[block], steering->pairs, frames, steering->gated);
        mc_add_layer(multiplier, &network->mixes[block], steering->gated, frames, hidden);
    }
    mc_run_layer(multiplier, &network->exit, hidden, frames, steering->controls);
}
