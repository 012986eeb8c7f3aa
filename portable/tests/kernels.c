/* Checks the integer kernels against their definitions, at the ends of their ranges too. It prints what differs. */
#include <stdio.h>

#include "kernels/kernels.h"

enum { ROWS = 7, INPUTS = 144, OUTPUTS = 2 * MC_TILE, SUMS = 45 };

/* From -limit to limit, and at one of those ends half of the time. */
static int next(uint32_t *state, int limit) {
    *state = *state * 1664525 + 1013904223;
    const int value = (int)(*state >> 8) % (4 * limit + 1) - 2 * limit;
    return MC_CLIP(value, -limit, limit);
}

static int wrong_products(const mc_kernels *kernels, bool squared) {
    int16_t values[2 * MC_TILE_ROWS][INPUTS] = {{0}};
    int8_t weights[OUTPUTS / MC_TILE][INPUTS / 2][MC_TILE][2];
    float out[ROWS][OUTPUTS] = {{0}}, ones[OUTPUTS];
    const int limit = squared ? INT32_MAX / (INPUTS * 1024) : INT16_MAX;
    uint32_t state = 1;
    mc_fill(ones, OUTPUTS, 1);
    for (int i = 0; i < INPUTS; i++) { /* the first two rows and the first column give the largest sums */
        for (int row = 0; row < ROWS; row++)
            values[row][i] = (int16_t)(row < 2 ? (2 * row - 1) * limit : next(&state, limit));
        for (int column = 0; column < OUTPUTS; column++)
            weights[column / MC_TILE][i / 2][column % MC_TILE][i % 2] = (int8_t)(column ? next(&state, 127) : -128);
    }
    kernels->product(
        &(mc_product){(float *)out, (int16_t *)values, ones, (int8_t *)weights, ones, ROWS, INPUTS, OUTPUTS, squared});
    int wrong = 0;
    for (int row = 0; row < ROWS; row++)
        for (int column = 0; column < OUTPUTS; column++) {
            int32_t sum = 0;
            for (int i = 0; i < INPUTS; i++) {
                const int8_t weight = weights[column / MC_TILE][i / 2][column % MC_TILE][i % 2];
                sum += values[row][i] * (squared ? (weight * weight + 8) / 16 : weight);
            }
            wrong += out[row][column] != (float)sum;
        }
    return wrong;
}

static int wrong_row_sums(const mc_kernels *kernels) {
    int16_t weights[INPUTS * SUMS];
    int32_t factors[INPUTS];
    uint32_t sums[SUMS] = {0}, expected[SUMS] = {0}, state = 2;
    for (int row = 0; row < INPUTS; row++) {
        factors[row] = row % 3 ? next(&state, 1 << 16) : 0;
        for (int i = 0; i < SUMS; i++) {
            weights[row * SUMS + i] = (int16_t)next(&state, INT16_MAX);
            expected[i] += (uint32_t)factors[row] * (uint32_t)weights[row * SUMS + i];
        }
    }
    kernels->add_rows(sums, SUMS, weights, factors, INPUTS);
    return memcmp(sums, expected, sizeof sums) != 0;
}

int main(void) {
    const mc_kernels *kernels = mc_choose_kernels();
    printf("wrong: %d products, %d of squares, %d sums of rows\n", wrong_products(kernels, false),
           wrong_products(kernels, true), wrong_row_sums(kernels));
    return 0;
}
