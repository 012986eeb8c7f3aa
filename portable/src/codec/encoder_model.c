/* Finds the arrays that only encoding needs. */
#include "codec/encoding.h"

static const float *load_positive(mc_arrays *arrays, const char *name, int rows) {
    const float *values = mc_array(arrays, "encoder", name, MC_FLOAT, 1, rows, MC_QUALITIES);
    for (int i = 0; values && i < rows * MC_QUALITIES; i++)
        arrays->failed |= values[i] <= 0;
    return values;
}

void mc_load_encoder(mc_encoder_model *model, mc_arrays *arrays, const mc_codec *codec) {
    mc_load_layer(&model->combs[0], arrays, "combs", "long", 1, MC_COMB_BINS, MC_CANDIDATES);
    mc_load_layer(&model->combs[1], arrays, "combs", "short", 1, MC_COMB_BINS, MC_CANDIDATES);
    mc_load_network(&model->acoustic, arrays, "acoustic", MC_STEP_WIDTH + MC_SUMMARY_WIDTH, 0);
    const int inputs = model->acoustic.entry.outputs + MC_STEP_WIDTH + codec->context;
    mc_load_network(&model->analysis, arrays, "encoder.network", inputs, codec->dimensions);
    model->log_steps = mc_array(arrays, "encoder", "log_steps", MC_FLOAT, 3, MC_BLOCK_STEPS, codec->dimensions);
    model->rates = load_positive(arrays, "rates", 2);
    model->lambdas = load_positive(arrays, "lambdas", 1);
}
