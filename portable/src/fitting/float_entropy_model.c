/* The gradient of a path's bits. The integer entropy model runs forwards, and its weights are then walked backwards in
 * floating point. */
#include "fitting/fitting.h"

static const float MOST_BITS = 16; /* of one symbol */
static const float WEIGHT_UNIT = 1.0f / (1 << MC_WEIGHT_BITS), SUM_UNIT = 1.0f / (256 << MC_WEIGHT_BITS);

void mc_float_entropy_model_init(mc_float_entropy_model *model, mc_pool *pool, const mc_payload *payload) {
    const mc_codec *codec = payload->codec;
    model->payload = payload;
    MC_ALLOCATE(pool, model->rounded, MC_MOST_STEPS * codec->dimensions);
    MC_ALLOCATE(pool, model->sums, mc_blocks(MC_MOST_FRAMES) * mc_block_sums(codec));
    MC_ALLOCATE(pool, model->by_sums, mc_block_sums(codec));
    MC_ALLOCATE(pool, model->by_known, 4 * codec->coefficients);
}

/* The bits of a unit interval, less a term of the slope alone, and their derivatives. */
typedef struct {
    float bits, by_offset, by_log_slope;
} interval_cost;

/* Returns log(1 + exp(value)), and stores its derivative. */
static float softplus(float value, float *derivative) {
    const float small = expf(-MC_MIN(fabsf(value), 40));
    *derivative = (value > 0 ? 1 : small) / (1 + small);
    return MC_MAX(value, 0) + logf(1 + small);
}

/* Of the interval that lies `offset` from the mean. Its mass is expit(near) expit(-far) (1 - exp(-slope)), which as
 * logarithms keeps its gradient far into the tails. */
static interval_cost logistic_bits(float offset, float log_slope) {
    const float ln2 = (float)MC_LN2, slope = ln2 * expf(ln2 * MC_CLIP(log_slope, MC_FLATTEST, MC_STEEPEST));
    const float near = slope * (0.5f - fabsf(offset)), far = near - slope;
    float rise, fall;
    const float nats = softplus(-near, &rise) + softplus(far, &fall);
    const float by_slope = far * fall - near * rise - slope / (expf(slope) - 1);
    const bool is_held = by_slope < 0 ? log_slope > MC_STEEPEST : log_slope < MC_FLATTEST;
    return (interval_cost){nats / ln2, (offset < 0 ? -slope : slope) * (rise - fall) / ln2,
                           is_held ? 0 : MC_MIN(by_slope, MOST_BITS)};
}

/* One of the layers that rows of the walk add to. Its first `done` sums had been read by then. */
typedef struct {
    const float *by_sums;
    int done, count;
} layer_above;

/* Steps back over the rows of inputs `first` to `stop`, and adds the gradient by each to `by_inputs`. Where the inputs
 * are hidden units, `units` has their sums, and those that were off get none. Returns the weights before the rows. */
static const int16_t *pass_back(const mc_codec *codec, const int16_t *weights, layer_above above, const uint32_t *units,
                                int first, int stop, float *by_inputs) {
    const int width = mc_unread_sums(above.count, above.done);
    for (int i = stop - 1; i >= first; i--) {
        weights -= width;
        if (!units || (int32_t)units[i] > 0)
            by_inputs[i] +=
                WEIGHT_UNIT * codec->kernels->dot_int16(weights, above.by_sums + above.count - width, width);
    }
    return weights;
}

/* From the gradient by a block's densities, which is in `by_sums`, to `by_known`. */
static void walk_back(mc_float_entropy_model *model, const uint32_t *sums) {
    const mc_codec *codec = model->payload->codec;
    const mc_entropy_model *prior = &codec->prior;
    const int count = codec->coefficients, lower = prior->first + 2 * count;
    float *by_lower = model->by_sums, *by_densities = by_lower + prior->first, *by_upper = by_lower + lower;
    const int16_t *weights = prior->walk + mc_walk_size(prior, count);
    for (int i = count - 1; i >= 0; i--) {
        const int first = i ? prior->ready[0][i - 1] : 0, second = i ? prior->ready[1][i - 1] : 0;
        weights = pass_back(codec, weights, (layer_above){by_lower, prior->ready[0][i], lower}, NULL, 2 * i, 2 * i + 2,
                            model->by_known);
        weights = pass_back(codec, weights, (layer_above){by_densities, 2 * i, 2 * count}, sums + lower, second,
                            prior->ready[1][i], by_upper);
        weights = pass_back(codec, weights, (layer_above){by_upper, second, prior->second}, sums, first,
                            prior->ready[0][i], by_lower);
    }
    pass_back(codec, prior->inputs + 2 * count * lower, (layer_above){by_lower, 0, lower}, NULL, 0, 2 * count,
              model->by_known + 2 * count);
}

static int nearest(void *symbols, int index, mc_logistic density) {
    (void)density;
    return mc_round((*(const float **)symbols)[index], -MC_LOGISTIC_LIMIT, MC_LOGISTIC_LIMIT);
}

void mc_add_bits_gradient(mc_float_entropy_model *model, const float *symbols, float price, float *gradient) {
    const mc_payload *payload = model->payload;
    const mc_codec *codec = payload->codec;
    const int count = codec->coefficients, blocks = payload->conditioning.steps / MC_BLOCK_STEPS;
    const float step = (float)mc_step_q8(payload->symbols.quality) / 256;
    float *by_densities = model->by_sums + codec->prior.first, *by_known = model->by_known;
    mc_walk_path(codec, payload->conditioning.numbers, payload->symbols.quality, blocks, nearest, (void *)&symbols,
                 model->rounded, model->sums);
    mc_fill(by_known + 2 * count, 2 * count, 0);
    for (int block = blocks - 1; block >= 0; block--) {
        const uint32_t *sums = model->sums + block * mc_block_sums(codec), *densities = sums + codec->prior.first;
        memcpy(by_known, by_known + 2 * count, (size_t)(2 * count) * sizeof(float));
        mc_fill(by_known + 2 * count, 2 * count, 0);
        mc_fill(model->by_sums, mc_block_sums(codec), 0);
        for (int i = 0, at = block * count; i < count; i++, at++) {
            const float mean = SUM_UNIT * (float)(int32_t)densities[2 * i] / step;
            const float log_slope = SUM_UNIT * (float)(int32_t)densities[2 * i + 1];
            const float below = floorf(symbols[at]), part = symbols[at] - below;
            const interval_cost low = logistic_bits(below - mean, log_slope);
            const interval_cost high = logistic_bits(below + 1 - mean, log_slope);
            gradient[at] += price * MC_CLIP(high.bits - low.bits, -MOST_BITS, MOST_BITS);
            by_densities[2 * i] = -((1 - part) * low.by_offset + part * high.by_offset) / step;
            by_densities[2 * i + 1] = (1 - part) * low.by_log_slope + part * high.by_log_slope;
        }
        walk_back(model, sums);
        for (int i = 0, at = block * count; i < count; i++, at++) {
            const float whole = model->rounded[at]; /* the slope of mc_size_q8() is about 1 / whole */
            const float size_slope = fabsf(whole) > 1 ? 1 / whole : whole / 1.3f;
            gradient[at] += price * (by_known[2 * i] * step + by_known[2 * i + 1] * size_slope);
        }
    }
}
