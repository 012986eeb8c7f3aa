/* The probability of each path coefficient, given those before it. Values are in Q8 and weights in Q10.
 *
 * The specification's sums have 64 bits. These have 32, which `malcodec export` has proved to be enough for the model.
 * They are unsigned, so that they wrap harmlessly under a forged one. */
#include "codec/codec.h"

enum { LARGEST_Q8 = 1 << 15 };

enum { STEEPEST = 6, FLATTEST = -4 }; /* the range of a slope's base-2 logarithm */

/* The last of a layer's `count` sums that still get weights once `done` have been read. */
static int unread_sums(int count, int done) {
    enum { ALIGNED = 32 };
    return count - (done - done % ALIGNED);
}

int32_t mc_step_q8(int quality) {
    return (int32_t)(mc_exp2_q30((uint32_t)(15 * quality)) >> 22);
}

int32_t mc_size_q8(int symbol) {
    static const int32_t small[] = {0, 256, 400, 490, 560};
    const int size = symbol < 0 ? -symbol : symbol;
    return size < MC_LENGTH(small) ? small[size] : 600 + 8 * (size - MC_LENGTH(small));
}

int mc_head_q8(const mc_codec *codec, const int *numbers, int quality, int32_t *head) {
    const int32_t centred = 8 * quality - 252;
    for (int i = 0; i < codec->numbers; i++)
        *head++ = 77 * numbers[i];
    head[0] = centred, head[1] = centred * centred >> 8, head[2] = 256;
    return codec->numbers + MC_HEAD_BEYOND_NUMBERS;
}

int mc_walk_size(const mc_entropy_model *prior, int coefficients) {
    int size = 0;
    for (int i = 0, first = 0, second = 0; i < coefficients; i++) {
        size += (prior->ready[0][i] - first) * unread_sums(prior->second, second);
        size += (prior->ready[1][i] - second) * unread_sums(2 * coefficients, 2 * i);
        first = prior->ready[0][i], second = prior->ready[1][i];
        size += 2 * unread_sums(prior->first + 2 * coefficients, first);
    }
    return size;
}

/* Both return the weights that follow theirs. */
static const int16_t *add_rows(const mc_codec *codec, uint32_t *sums, int done, int count, const int16_t *weights,
                               const int32_t *factors, int rows) {
    const int width = unread_sums(count, done);
    codec->kernels->add_rows(sums + count - width, width, weights, factors, rows);
    return weights + rows * width;
}

/* Passes the units from `passed` up to `ready` on to the layer above. */
static const int16_t *release(const mc_codec *codec, const uint32_t *units, int passed, int ready, uint32_t *sums,
                              int done, int count, const int16_t *weights) {
    int32_t factors[MC_MOST_UNITS];
    for (int unit = passed; unit < ready; unit++)
        factors[unit] = MC_CLIP((int32_t)units[unit] >> MC_WEIGHT_BITS, 0, LARGEST_Q8);
    return passed < ready ? add_rows(codec, sums, done, count, weights, factors + passed, ready - passed) : weights;
}

static mc_logistic density(const uint32_t sums[2], int32_t step_q8) {
    const int32_t scaled = (int32_t)sums[0] >> (MC_WEIGHT_BITS - 8), mean = scaled / step_q8 - (scaled % step_q8 < 0);
    const int32_t depth = STEEPEST * 256 - ((int32_t)sums[1] >> MC_WEIGHT_BITS);
    const uint32_t slope = mc_exp2_q30((uint32_t)MC_CLIP(depth, 0, (STEEPEST - FLATTEST) * 256)) >> (22 - STEEPEST);
    return (mc_logistic){MC_CLIP(mean, -MC_LOGISTIC_LIMIT * 256, MC_LOGISTIC_LIMIT * 256), (int32_t)slope};
}

void mc_walk_path(const mc_codec *codec, const int *numbers, int quality, int blocks, mc_chooser *choose, void *state,
                  int8_t *symbols) {
    enum { MOST_SUMS = 2 * MC_MOST_UNITS + 2 * MC_MOST_COEFFICIENTS };
    const mc_entropy_model *prior = &codec->prior;
    const int count = codec->coefficients, lower = prior->first + 2 * count, all = lower + prior->second;
    const int32_t step_q8 = mc_step_q8(quality);
    int32_t head[MC_MOST_NUMBERS + MC_HEAD_BEYOND_NUMBERS], known[2 * MC_MOST_COEFFICIENTS];
    /* A block's sums are the first hidden layer, a mean and a slope for each symbol, and the second hidden layer. */
    uint32_t constant[MOST_SUMS], sums[MOST_SUMS], *densities = sums + prior->first, *upper = sums + lower;

    const int at_start = mc_head_q8(codec, numbers, quality, head) - 1; /* the input that only block 0 has */
    for (int i = 0; i < all; i++)
        constant[i] = (uint32_t)(256 * prior->bias[i]);
    add_rows(codec, constant, 0, lower, prior->inputs + 2 * count * lower, head, at_start);
    for (int block = 0; block < blocks; block++) {
        memcpy(sums, constant, (size_t)all * sizeof *sums);
        if (block)
            add_rows(codec, sums, 0, lower, prior->inputs, known, 2 * count);
        else
            add_rows(codec, sums, 0, lower, prior->inputs + (2 * count + at_start) * lower, head + at_start, 1);
        const int16_t *weights = prior->walk;
        for (int i = 0, first = 0, second = 0; i < count; i++) {
            weights = release(codec, sums, first, prior->ready[0][i], upper, second, prior->second, weights);
            weights = release(codec, upper, second, prior->ready[1][i], densities, 2 * i, 2 * count, weights);
            first = prior->ready[0][i], second = prior->ready[1][i];
            const int symbol = choose(state, block * count + i, density(densities + 2 * i, step_q8));
            symbols[block * count + i] = (int8_t)symbol;
            known[2 * i] = symbol * step_q8, known[2 * i + 1] = mc_size_q8(symbol);
            if (symbol)
                add_rows(codec, sums, first, lower, weights, known + 2 * i, 2);
            weights += 2 * unread_sums(lower, first);
        }
    }
}
