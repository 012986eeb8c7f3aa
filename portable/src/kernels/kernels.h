/* The inner loops. They are written once, in body.h and fft.h, over the few vector operations that each of avx2.h,
 * sse2.h, neon.h, wasm.h and plain.h defines. Unless a kernel says otherwise, its counts are multiples of MC_GROUP. */
#ifndef MC_KERNELS_H
#define MC_KERNELS_H

#include "support.h"

enum {
    MC_GROUP = 8,        /* the floats in the widest vector */
    MC_TILE = 16,        /* the columns of 8-bit weights that lie together */
    MC_TILE_ROWS = 4,    /* the rows of values that meet a tile at once */
    MC_SQUARE_SHIFT = 4, /* takes a weight's square down to 1024 at most */
    MC_LARGEST_FFT = 1024,
    MC_MOST_BINS = MC_LARGEST_FFT / 2 + MC_TILE,
};

#define MC_PADDED(count) (MC_CEIL_DIV(count, MC_TILE) * MC_TILE)

/* out[row][column] += row_scales[row] * column_scales[column] * (the sum of values[row][i] * weight(i, column)).
 *
 * The weights lie as [outputs / MC_TILE][inputs / 2][MC_TILE][2]. `values` is read in whole groups of MC_TILE_ROWS
 * rows. With `squared`, each weight stands for its square, rounded off by MC_SQUARE_SHIFT bits. */
typedef struct {
    float *out;
    const int16_t *values;
    const float *row_scales;
    const int8_t *weights;
    const float *column_scales;
    int rows, inputs, outputs;
    bool squared;
} mc_product;

typedef struct {
    float real[MC_MOST_BINS], imaginary[MC_MOST_BINS];
} mc_spectrum;

/* A real transform whose size is a multiple of 16, with no prime factor over 5. */
typedef struct {
    int size;
    float *turns; /* the cosine and sine of -2 pi k / size, for each k under size */
    float *work;
} mc_fft;

/* A phase, in turns, of start + i * (speed + i * bend) at sample i; and a gain of gain + i * gain_step. */
typedef struct {
    float start, speed, bend, gain, gain_step;
} mc_sweep;

typedef struct {
    /* Scales values to fill -limit to limit, and returns what one unit is then worth. */
    float (*quantise)(int16_t *out, const float *values, int count, float limit);
    void (*product)(const mc_product *product);
    /* out = the sum of three rows times their factors. */
    void (*combine)(float *out, const float *const rows[3], const float factors[3], int count);
    /* The first `count` of the pairs, times a smooth step of the second. */
    void (*gate)(float *out, const float *pairs, int count);
    /* Replaces the pairs by the gradient by them, given that by the outputs of `gate`. */
    void (*gate_gradient)(float *pairs, const float *by_out, int count);
    /* out = values @ matrix, for any number of inputs, and a multiple of MC_TILE outputs. */
    void (*transform)(float *out, const float *values, const float *matrix, int inputs, int outputs);
    float (*dot)(const float *a, const float *b, int count);
    /* Any count will do. */
    float (*dot_int16)(const int16_t *a, const float *b, int count);
    /* sums += factors @ weights, exactly, modulo 2^32. Any count will do. */
    void (*add_rows)(uint32_t *sums, int count, const int16_t *weights, const int32_t *factors, int rows);

    /* In place. `exp` holds its argument between -87 and 88, and `log` and `sqrt` theirs over 1e-37. */
    void (*exp)(float *values, int count);
    void (*log)(float *values, int count);
    void (*sqrt)(float *values, int count);
    /* Turns logits, times a positive `scale`, into probabilities. Returns the logarithm of their divisor. */
    float (*softmax)(float *values, int count, float scale);
    /* Of angles in turns, within 1e-5. */
    void (*phasors)(float *cosines, float *sines, const float *turns, int count);

    /* Adds harmonics 1 to `harmonics` of a sweep, with complex amplitudes, to a multiple of 40 samples. */
    void (*oscillate)(float *out, int count, const mc_sweep *sweep, const float *real, const float *imaginary,
                      int harmonics);
    /* out = samples * gain * (1 - the cosine of start + i * speed turns), for any count. */
    void (*hann)(float *out, const float *samples, int count, float start, float speed, float gain);
    /* Up to MC_GROUP rows of `size` samples at once. Both sides must have room for all MC_GROUP. `forward` is not
     * scaled, and leaves zeros after the last bin up to a multiple of MC_GROUP. `inverse` undoes it. */
    void (*forward)(const mc_fft *fft, mc_spectrum *out, const float *samples, int rows);
    void (*inverse)(const mc_fft *fft, float *out, const mc_spectrum *spectra, int rows);
} mc_kernels;

#if (defined(__x86_64__) || defined(__i386__)) && defined(__GNUC__) && !defined(MALCODEC_PLAIN)
#define MC_MAY_HAVE_AVX2
extern const mc_kernels mc_avx2_kernels;
#endif

/* The fastest that this processor runs. */
const mc_kernels *mc_choose_kernels(void);

void mc_fft_init(mc_fft *fft, mc_pool *pool, int size);

#endif
