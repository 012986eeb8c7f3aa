/* Finds the arrays that only encoding needs. */
#include "codec/encoding.h"

static const float *load_positive(mc_arrays *arrays, const char *name, int rows) {
    const float *values = mc_array(arrays, "encoder", name, MC_FLOAT, 1, rows, MC_QUALITIES);
    for (int i = 0; values && i < rows * MC_QUALITIES; i++)
        arrays->failed |= values[i] <= 0;
    return values;
}

static void load_acoustic(mc_acoustic_network *acoustic, mc_arrays *arrays) {
    enum { MOST_PHONETIC_CODES = 1 << 16 };
    mc_load_network(&acoustic->network, arrays, "acoustic", MC_STEP_WIDTH + MC_SUMMARY_WIDTH, -2 * MC_MOST_WIDTH);
    const int outputs = acoustic->network.exit.outputs;
    mc_load_layer(&acoustic->means, arrays, "acoustic", "means", 1, -MC_MOST_WIDTH, -MOST_PHONETIC_CODES);
    arrays->failed |= outputs % (MC_STEP_CODES * MC_TILE) || outputs < MC_STEP_CODES * acoustic->means.inputs;
}

void mc_load_encoder(mc_encoder_model *model, mc_arrays *arrays, const mc_codec *codec) {
    const mc_network *own = &model->acoustic.network;
    mc_load_layer(&model->combs[0], arrays, "combs", "long", 1, MC_COMB_BINS, MC_CANDIDATES);
    mc_load_layer(&model->combs[1], arrays, "combs", "short", 1, MC_COMB_BINS, MC_CANDIDATES);
    model->can_listen = mc_has_array(arrays, "denoiser", "entry");
    if (model->can_listen) {
        mc_load_denoiser(&model->denoiser, arrays);
        mc_load_network(&model->listener, arrays, "listener", MC_STEP_WIDTH + MC_SUMMARY_WIDTH, -MC_MOST_WIDTH);
    }
    load_acoustic(&model->acoustic, arrays);
    model->has_head = mc_has_array(arrays, "head", "entry");
    if (model->has_head)
        mc_load_network(&model->head, arrays, "head", codec->synthesis.entry.outputs, own->exit.outputs);
    const int inputs = own->entry.outputs + MC_STEP_WIDTH + codec->context;
    mc_load_network(&model->analysis, arrays, "encoder.network", inputs, codec->dimensions);
    model->log_steps = mc_array(arrays, "encoder", "log_steps", MC_FLOAT, 3, MC_BLOCK_STEPS, codec->dimensions);
    model->rates = load_positive(arrays, "rates", 2);
    model->lambdas = load_positive(arrays, "lambdas", 1);
}
