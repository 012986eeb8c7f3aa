/* The probability of each residual code, given where the path is. Its sums are like those of entropy_model.c. */
#include "codec/codec.h"

enum { LARGEST_Q8 = 1 << 15 };

void mc_code_odds_init(mc_code_odds *odds, mc_pool *pool, const mc_codec *codec, int steps) {
    odds->codec = codec;
    odds->softmax.size = codec->codes;
    MC_ALLOCATE(pool, odds->positions_q8, steps * codec->code_map.size);
    MC_ALLOCATE(pool, odds->logits_q8, codec->codes);
    MC_ALLOCATE(pool, odds->softmax.weights, codec->codes);
}

static void add_product(const mc_codec *codec, int32_t *sums, int count, const int16_t *weights, const int32_t *values,
                        int rows) {
    codec->kernels->add_rows((uint32_t *)sums, count, weights, values, rows);
}

static void path_q8(const mc_codec *codec, const int8_t *symbols, int32_t step_q8, int step, int32_t *out) {
    static const int32_t cosines_q8[MC_BLOCK_STEPS][MC_BLOCK_STEPS] = {
        {128, 167, 128, 69}, {128, 69, -128, -167}, {128, -69, -128, 167}, {128, -167, 128, -69}};
    const int8_t *block = symbols + step / MC_BLOCK_STEPS * codec->coefficients;
    for (int i = 0; i < codec->dimensions; i++) {
        int32_t sum = 0;
        for (int k = 0; k < MC_BLOCK_STEPS; k++)
            sum += cosines_q8[step % MC_BLOCK_STEPS][k] * block[k * codec->dimensions + i];
        out[i] = sum * step_q8 >> 8;
    }
}

/* Starts the hidden layer with what a block's steps have in common: its activity, and the head. */
static void start_block(const mc_codec *codec, const int8_t *block, const int *numbers, int quality, int32_t *sums) {
    const mc_code_map *map = &codec->code_map;
    const int size = codec->dimensions;
    int32_t values[MC_MOST_DIMENSIONS + MC_MOST_NUMBERS + MC_HEAD_BEYOND_NUMBERS];
    for (int i = 0; i < size; i++) {
        int32_t sum = 0;
        for (int k = 0; k < MC_BLOCK_STEPS; k++)
            sum += mc_size_q8(block[k * size + i]);
        values[i] = sum >> 2;
    }
    const int rows = size + mc_head_q8(codec, numbers, quality, values + size);
    memset(sums, 0, (size_t)map->units * sizeof *sums);
    add_product(codec, sums, map->units, map->entry + 3 * size * map->units, values, rows);
}

void mc_find_positions(mc_code_odds *odds, const int8_t *symbols, const int *numbers, int quality, int blocks) {
    const mc_codec *codec = odds->codec;
    const mc_code_map *map = &codec->code_map;
    const int size = codec->dimensions, last = blocks * MC_BLOCK_STEPS - 1;
    const int32_t step_q8 = mc_step_q8(quality);
    int32_t around[3 * MC_MOST_DIMENSIONS], common[MC_MOST_UNITS], hidden[MC_MOST_UNITS];
    for (int i = 1; i < 3; i++)
        path_q8(codec, symbols, step_q8, 0, around + i * size);
    for (int step = 0; step <= last; step++) {
        if (step % MC_BLOCK_STEPS == 0)
            start_block(codec, symbols + step * size, numbers, quality, common);
        memmove(around, around + size, (size_t)(2 * size) * sizeof *around);
        path_q8(codec, symbols, step_q8, MC_MIN(step + 1, last), around + 2 * size);
        memcpy(hidden, common, (size_t)map->units * sizeof *hidden);
        add_product(codec, hidden, map->units, map->entry, around, 3 * size);
        for (int i = 0; i < map->units; i++)
            hidden[i] = MC_CLIP(hidden[i] >> MC_WEIGHT_BITS, 0, LARGEST_Q8);

        int32_t *position = odds->positions_q8 + step * map->size;
        memset(position, 0, (size_t)map->size * sizeof *position);
        add_product(codec, position, map->size, map->exit, hidden, map->units);
        for (int i = 0; i < map->size; i++)
            position[i] = MC_CLIP(position[i] >> MC_WEIGHT_BITS, -LARGEST_Q8, LARGEST_Q8);
    }
}

void mc_find_odds(mc_code_odds *odds, int step, int stage, int earlier) {
    const mc_codec *codec = odds->codec;
    const mc_code_map *map = &codec->code_map;
    const int codes = codec->codes;
    const int row = (stage * codes + earlier) * map->size;
    const int16_t *bias = map->bias + stage * codes;
    int32_t moved[MC_MOST_UNITS], *logits = odds->logits_q8;
    for (int i = 0; i < map->size; i++) {
        const int move = map->moves ? map->moves[row + i] : MC_COARSE_MOVE * map->coarse_moves[row + i];
        moved[i] = odds->positions_q8[step * map->size + i] + (move >> (MC_WEIGHT_BITS - 8));
    }
    memset(logits, 0, (size_t)codes * sizeof *logits);
    add_product(codec, logits, codes, map->means + stage * map->size * codes, moved, map->size);
    for (int i = 0; i < codes; i++)
        logits[i] = (logits[i] >> MC_WEIGHT_BITS) + (bias[i] >> (MC_WEIGHT_BITS - 8));
    mc_set_softmax(&odds->softmax, logits);
}
