/* Finds the arrays that decoding needs, and checks every shape against the others. */
#include "codec/codec.h"

enum { CONTEXT_BEYOND_NUMBERS = 15, SMOOTHER_NUMBERS = 2 };

static const uint16_t *load_tables(mc_arrays *arrays, const char *group, const char *name, int rows, int size) {
    const uint16_t *tables = mc_array(arrays, group, name, MC_UINT16, 1, rows, size);
    arrays->failed |= tables && !mc_is_cumulative(tables, rows, size);
    return tables;
}

static void load_side(mc_codec *codec, mc_arrays *arrays, int index) {
    const char *channel = index ? "high_channel" : "channel", *pitch = index ? "live_pitch" : "pitch";
    const int size = index ? MC_HIGH_CHANNEL : MC_LOW_CHANNEL, points = index ? MC_WIDE_BANDS - MC_BANDS : MC_BANDS;
    codec->channels[index] =
        (mc_channel_coder){size, points, mc_array(arrays, channel, "mean", MC_FLOAT, 1, 1, 2 * points),
                           mc_array(arrays, channel, "axes", MC_FLOAT, 1, size, 2 * points),
                           load_tables(arrays, channel, "tables", size, 2 * MC_CHANNEL_LIMIT + 1)};
    codec->pitch[index] =
        (mc_pitch_coder){load_tables(arrays, pitch, "gaps", MC_PRECISIONS, MC_LONGEST_GAP + 1),
                         load_tables(arrays, pitch, "moves", MC_PRECISIONS * MC_MOVE_TABLES, 2 * MC_LARGEST_MOVE + 1)};
}

static void load_prior(mc_codec *codec, mc_arrays *arrays) {
    mc_entropy_model *prior = &codec->prior;
    const int count = codec->coefficients, rows = 2 * count + codec->numbers + MC_HEAD_BEYOND_NUMBERS;
    int inputs[3] = {1, rows, -(MC_MOST_UNITS + 2 * count)}, bias[3] = {1, 1, -2 * (MC_MOST_UNITS + count)};
    prior->inputs = mc_find_array(arrays, "prior", "inputs", MC_INT16, inputs);
    prior->bias = mc_find_array(arrays, "prior", "bias", MC_INT16, bias);
    prior->first = inputs[2] - 2 * count, prior->second = bias[2] - inputs[2];
    arrays->failed |= prior->first < 1 || prior->second < 1 || prior->second > MC_MOST_UNITS;
    if (arrays->failed)
        return;
    for (int layer = 0; layer < 2; layer++)
        for (int i = 0, units = layer ? prior->second : prior->first, last = count - 1; i < count; i++)
            prior->ready[layer][i] = (int16_t)(units - (units - units / 4) * (last - i) * (last - i) / (last * last));
    prior->walk = mc_array(arrays, "prior", "walk", MC_INT16, 1, 1, mc_walk_size(prior, count));
}

static void load_code_map(mc_codec *codec, mc_arrays *arrays) {
    mc_code_map *map = &codec->code_map;
    int means[3] = {-MC_MOST_STAGES, -MC_MOST_UNITS, -MC_MOST_CODES};
    int entry[3] = {1, 4 * codec->dimensions + codec->numbers + MC_HEAD_BEYOND_NUMBERS, -MC_MOST_UNITS};
    map->means = mc_find_array(arrays, "code_map", "means", MC_INT16, means);
    map->entry = mc_find_array(arrays, "code_map", "entry", MC_INT16, entry);
    codec->stages = means[0], map->size = means[1], codec->codes = means[2], map->units = entry[2];
    map->exit = mc_array(arrays, "code_map", "exit", MC_INT16, 1, map->units, map->size);
    map->bias = mc_array(arrays, "code_map", "bias", MC_INT16, 1, codec->stages, codec->codes);
    if (mc_has_array(arrays, "code_map", "moves"))
        map->moves = mc_array(arrays, "code_map", "moves", MC_INT16, codec->stages, codec->codes, map->size);
    else
        map->coarse_moves =
            mc_array(arrays, "code_map", "coarse_moves", MC_INT8, codec->stages, codec->codes, map->size);
    arrays->failed |= codec->codes < 2;
}

static void load_networks(mc_codec *codec, mc_arrays *arrays) {
    const int features = codec->step_width;
    mc_load_network(&codec->synthesis, arrays, "path.network", codec->dimensions + codec->context, features);
    const int width = codec->synthesis.entry.outputs;
    mc_load_network(&codec->smoother, arrays, "smoother", width + features + SMOOTHER_NUMBERS, features);
    mc_load_layer(&codec->scaling, arrays, "residual", "scaling", 1, width, features);
    mc_load_layer(&codec->vectors, arrays, "residual", "vectors", codec->stages, features, codec->codes);
    codec->vector_scales = mc_array(arrays, "residual", "sizes", MC_FLOAT, 1, codec->stages, MC_PADDED(features));
    arrays->failed |= codec->vectors.taps != codec->stages;
}

int mc_load_codec(mc_codec *codec, mc_arrays *arrays, int version) {
    const bool has_high_band = version > 1;
    codec->kernels = mc_choose_kernels();
    codec->version = version;
    codec->numbers = has_high_band ? MC_MOST_NUMBERS : MC_LOW_CHANNEL;
    codec->context = codec->numbers + CONTEXT_BEYOND_NUMBERS + has_high_band;
    codec->frame_width = has_high_band ? MC_WIDE_BANDS + MC_WIDE_VOICING_BANDS : MC_BANDS + MC_VOICING_BANDS;
    codec->step_width = MC_STEP_FRAMES * codec->frame_width;

    int steps[3] = {3, MC_BLOCK_STEPS, -MC_MOST_DIMENSIONS};
    codec->log_steps = mc_find_array(arrays, "path", "log_steps", MC_FLOAT, steps);
    codec->dimensions = steps[2], codec->coefficients = MC_BLOCK_STEPS * steps[2];
    for (int wide = 0; wide < 2; wide++)
        mc_band_init(&codec->bands[wide], codec->kernels, wide);
    for (int index = 0; index <= has_high_band; index++) {
        load_side(codec, arrays, index);
        mc_load_noise(&codec->bands[index], arrays);
    }
    load_prior(codec, arrays);
    load_code_map(codec, arrays);
    load_networks(codec, arrays);
    mc_load_steering(&codec->steering, arrays);
    const uint16_t *is_default = mc_array(arrays, "vocoder", "is_default", MC_UINT16, 1, 1, 1);
    const void *postfilters =
        mc_array(arrays, "postfilter", "settings", MC_FLOAT, 1, 2, sizeof(mc_postfilter) / sizeof(float));
    if (arrays->failed)
        return MALCODEC_BAD_MODEL;

    codec->default_vocoder = *is_default ? MALCODEC_NEURAL : MALCODEC_CLASSIC;
    memcpy(codec->postfilters, postfilters, sizeof codec->postfilters);
    mc_loudness_tables(codec);
    mc_postfilter_tables(codec);
    for (int wide = 0; wide <= has_high_band; wide++)
        if (!mc_harmonic_tables(&codec->bands[wide]))
            return MALCODEC_NO_MEMORY;
    return MALCODEC_OK;
}
