#include "entropy/entropy.h"

enum { WINDOW_BYTES = 6, PRECISION = 16 };

#define TOP ((uint64_t)1 << 8 * WINDOW_BYTES)
#define BOTTOM (TOP >> 8)

static unsigned byte_at(const mc_range_decoder *decoder, size_t index) {
    return index < decoder->size ? decoder->bytes[index] : 0;
}

void mc_start_decoder(mc_range_decoder *decoder, const uint8_t *bytes, size_t size) {
    *decoder = (mc_range_decoder){.bytes = bytes, .size = size, .range = TOP};
    for (size_t i = 0; i < WINDOW_BYTES; i++)
        decoder->value = decoder->value << 8 | byte_at(decoder, i);
}

int mc_peek(const mc_range_decoder *decoder) {
    uint64_t point = decoder->value / (decoder->range >> PRECISION);
    return (int)MC_MIN(point, MC_TOTAL - 1);
}

void mc_consume(mc_range_decoder *decoder, mc_interval interval) {
    uint64_t unit = decoder->range >> PRECISION, value = decoder->value - unit * (uint64_t)interval.start;
    decoder->range = unit * (uint64_t)interval.count;
    decoder->value = MC_MIN(value, decoder->range - 1); /* only damage reaches the bound */
    for (; decoder->range < BOTTOM; decoder->range <<= 8)
        decoder->value = decoder->value << 8 | byte_at(decoder, WINDOW_BYTES + decoder->shifts++);
}

int mc_read_uniform(mc_range_decoder *decoder, int size) {
    int value = mc_peek(decoder) / (MC_TOTAL / size);
    value = MC_MIN(value, size - 1);
    mc_consume(decoder, mc_uniform(value, size));
    return value;
}

int mc_read_symbol(mc_range_decoder *decoder, const uint16_t *table, int size) {
    int point = mc_peek(decoder), low = 0, high = size;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        if (table[middle] <= point)
            low = middle;
        else
            high = middle;
    }
    mc_consume(decoder, mc_from_table(table, size, low));
    return low;
}

size_t mc_coded_size(const mc_range_decoder *decoder) {
    return decoder->value < BOTTOM ? decoder->shifts + 1 : 0;
}

void mc_start_encoder(mc_range_encoder *encoder, uint8_t *bytes, size_t capacity) {
    *encoder = (mc_range_encoder){.capacity = capacity, .range = TOP};
    encoder->bytes = bytes;
}

static void carry(mc_range_encoder *encoder) {
    if (encoder->low < TOP)
        return;
    encoder->low -= TOP;
    for (size_t end = MC_MIN(encoder->size, encoder->capacity); end; end--)
        if (++encoder->bytes[end - 1])
            break;
}

static void shift_out(mc_range_encoder *encoder) {
    if (encoder->size < encoder->capacity)
        encoder->bytes[encoder->size] = (uint8_t)(encoder->low / BOTTOM);
    encoder->size++;
    encoder->low = encoder->low % BOTTOM << 8;
}

void mc_write(mc_range_encoder *encoder, mc_interval interval) {
    uint64_t unit = encoder->range >> PRECISION;
    encoder->low += unit * (uint64_t)interval.start;
    carry(encoder);
    for (encoder->range = unit * (uint64_t)interval.count; encoder->range < BOTTOM; encoder->range <<= 8)
        shift_out(encoder);
    encoder->bits += mc_bits(interval);
}

size_t mc_finish_encoder(mc_range_encoder *encoder) {
    encoder->low += BOTTOM - 1; /* the range is at least BOTTOM, so one more byte and implied zeros land inside it */
    carry(encoder);
    shift_out(encoder);
    return encoder->size;
}
