/* The range coder and its integer tables. It knows nothing of speech. No float decides what a decoder reads. */
#ifndef MC_ENTROPY_H
#define MC_ENTROPY_H

#include "support.h"

enum { MC_TOTAL = 1 << 16 };

/* A symbol's part of 0 to MC_TOTAL. */
typedef struct {
    int32_t start, count;
} mc_interval;

static inline double mc_bits(mc_interval interval) {
    return 16 - log2(interval.count);
}

static inline mc_interval mc_uniform(int value, int size) {
    return (mc_interval){value * (MC_TOTAL / size), MC_TOTAL / size};
}

/* A table holds the start of each of its `size` symbols. */
static inline mc_interval mc_from_table(const uint16_t *table, int size, int symbol) {
    return (mc_interval){table[symbol], (symbol + 1 < size ? table[symbol + 1] : MC_TOTAL) - table[symbol]};
}

/* ---- range_coder.c ---- */

/* Past the end of its bytes it reads zeros. */
typedef struct {
    const uint8_t *bytes;
    size_t size, shifts;
    uint64_t value, range;
} mc_range_decoder;

void mc_start_decoder(mc_range_decoder *decoder, const uint8_t *bytes, size_t size);
/* The point that the next symbol's interval holds. */
int mc_peek(const mc_range_decoder *decoder);
void mc_consume(mc_range_decoder *decoder, mc_interval interval);
int mc_read_uniform(mc_range_decoder *decoder, int size);
int mc_read_symbol(mc_range_decoder *decoder, const uint16_t *table, int size);
/* The bytes that an encoder writes for the symbols so far, or 0 if it would not have ended them so. */
size_t mc_coded_size(const mc_range_decoder *decoder);

/* It counts the bytes beyond its capacity, and drops them. `bits` is the information so far. */
typedef struct {
    uint8_t *bytes;
    size_t capacity, size;
    uint64_t low, range;
    double bits;
} mc_range_encoder;

void mc_start_encoder(mc_range_encoder *encoder, uint8_t *bytes, size_t capacity);
void mc_write(mc_range_encoder *encoder, mc_interval interval);
/* Returns the size. */
size_t mc_finish_encoder(mc_range_encoder *encoder);

/* ---- tables.c ---- */

enum { MC_LOGISTIC_LIMIT = 63 };

/* 2 to the power of 30 - depth_q8 / 256. */
uint32_t mc_exp2_q30(uint32_t depth_q8);
/* Whether each row rises strictly from 0. */
bool mc_is_cumulative(const uint16_t *tables, int rows, int size);

/* The density 1 / (1 + 2^(-slope * (x - mean))), over the whole numbers up to MC_LOGISTIC_LIMIT in size. */
typedef struct {
    int32_t mean_q8, slope_q8;
} mc_logistic;

mc_interval mc_logistic_interval(mc_logistic density, int value);
int mc_read_logistic(mc_range_decoder *decoder, mc_logistic density);

/* Probabilities in proportion to 2^(logit_q8 / 256). The caller provides `weights`, one for each symbol. */
typedef struct {
    uint32_t *weights;
    int size;
    uint64_t scale_q40;
} mc_softmax;

void mc_set_softmax(mc_softmax *softmax, const int32_t *logits_q8);
mc_interval mc_softmax_interval(const mc_softmax *softmax, int symbol);
int mc_read_softmax(mc_range_decoder *decoder, const mc_softmax *softmax);

#endif
