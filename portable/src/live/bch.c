/* A word is a polynomial over GF(2), whose highest power is its first byte's top bit. */
#include "live/live.h"

enum { NARROWEST_FIELD = 7, MOST_BITS = 8 * MALCODEC_LIVE_MOST_BYTES, MOST_TERMS = 256 };
enum { BURST_SHARE = 3 }; /* a burst may span a third of the parity bits, and the rest make a false one unlikely */

static int times(const mc_bch *code, int one, int other) {
    return one && other ? code->powers[code->logs[one] + code->logs[other]] : 0;
}

/* Returns the field's width in bits. */
static int make_field(mc_bch *code) {
    static const int primitives[] = {0x89, 0x11D, 0x211, 0x409, 0x805};
    int width = NARROWEST_FIELD;
    while (8 * code->size >> width)
        width++;
    code->order = (1 << width) - 1;
    for (int log = 0, value = 1; log < code->order; log++) {
        code->powers[log] = code->powers[log + code->order] = (uint16_t)value;
        code->logs[value] = (uint16_t)log;
        value = 2 * value ^ (2 * value >> width ? primitives[width - NARROWEST_FIELD] : 0);
    }
    return width;
}

void mc_design_bch(mc_bch *code, int size, int parity_bytes) {
    if (code->size == size)
        return;
    code->size = size, code->parity_bytes = parity_bytes;
    const int width = make_field(code);
    bool is_root[MC_LARGEST_FIELD] = {false};
    int product[MC_MOST_PARITY_BITS + 1] = {1};
    for (code->degree = code->capacity = 0;; code->capacity++) {
        int roots[16], count = 0;
        for (int k = 0, root = 2 * code->capacity + 1; k < width && !is_root[root]; k++, root = 2 * root % code->order)
            is_root[roots[count++] = root] = true;
        if (code->degree + count > 8 * parity_bytes)
            break;
        for (int k = 0; k < count; k++)
            for (int power = ++code->degree; power >= 0; power--)
                product[power] = (power ? product[power - 1] : 0) ^ times(code, product[power], code->powers[roots[k]]);
    }
    for (int power = 0; power <= code->degree; power++)
        code->generator[power] = (uint8_t)product[power];
}

static void flip(const mc_bch *code, uint8_t *word, int power) {
    word[code->size - 1 - power / 8] ^= (uint8_t)(1 << power % 8);
}

static void add_generator(const mc_bch *code, uint8_t *bits) {
    for (int power = 0, degree = code->degree; power <= degree; power++)
        bits[power] ^= code->generator[power];
}

/* Leaves the word's remainder in `bits`, and returns its length. */
static int divide(const mc_bch *code, const uint8_t *word, uint8_t *bits) {
    int length = 8 * code->size;
    for (int power = 0; power < length; power++)
        bits[power] = word[code->size - 1 - power / 8] >> power % 8 & 1;
    for (; length && (length > code->degree || !bits[length - 1]); length--)
        if (bits[length - 1])
            add_generator(code, bits + length - 1 - code->degree);
    return length;
}

/* Flips the bits of the word that are set from `start` up to `stop`, and counts them. */
static int flip_all(const mc_bch *code, uint8_t *word, const uint8_t *bits, int start, int stop) {
    int count = 0;
    for (int power = start; power < stop; power++)
        if (bits[power])
            flip(code, word, power), count++;
    return count;
}

void mc_bch_encode(const mc_bch *code, uint8_t *word) {
    uint8_t bits[MOST_BITS];
    memset(word + code->size - code->parity_bytes, 0, (size_t)code->parity_bytes);
    flip_all(code, word, bits, 0, divide(code, word, bits));
}

/* Berlekamp-Massey: the terms of the shortest recurrence that gives the syndromes, lowest first. Returns how many. */
static int find_locator(const mc_bch *code, const int *syndromes, int locator[MOST_TERMS]) {
    int before[MOST_TERMS] = {1}, held[MOST_TERMS], length = 1, before_length = 1, shift = 1, last = 1;
    memcpy(locator, before, sizeof before);
    for (int step = 0; step < 2 * code->capacity; step++, shift++) {
        int discrepancy = 0;
        for (int lag = 0; lag < length && lag <= step; lag++)
            discrepancy ^= times(code, locator[lag], syndromes[step - lag]);
        if (!discrepancy)
            continue;
        const int scale = code->powers[code->logs[discrepancy] - code->logs[last] + code->order];
        const int longer = before_length + shift;
        memcpy(held, locator, sizeof held);
        for (int i = 0; i < before_length; i++)
            locator[shift + i] ^= times(code, before[i], scale);
        if (longer > length) {
            memcpy(before, held, sizeof before);
            before_length = length, length = longer, shift = 0, last = discrepancy;
        }
    }
    return length;
}

/* Up to `capacity` wrong bits that leave this remainder, by Chien's search. Returns how many it mended, or 0. */
static int mend_scattered(const mc_bch *code, const uint8_t *remainder, uint8_t *word) {
    int syndromes[MOST_TERMS] = {0}, locator[MOST_TERMS], places[MOST_TERMS], count = 0;
    for (int power = 0; power < code->degree; power++)
        for (int i = 0; remainder[power] && i < 2 * code->capacity; i++)
            syndromes[i] ^= code->powers[(i + 1) * power % code->order];
    const int wrong = find_locator(code, syndromes, locator) - 1;
    for (int place = 0; place < 8 * code->size && wrong <= code->capacity && count < wrong; place++) {
        int sum = 0;
        for (int i = wrong; i >= 0; i--)
            sum = times(code, sum, code->powers[code->order - place]) ^ locator[i];
        if (!sum)
            places[count++] = place;
    }
    for (int i = 0; i < count && count == wrong; i++)
        flip(code, word, places[i]);
    return count == wrong ? count : 0;
}

int mc_bch_decode(const mc_bch *code, uint8_t *word) {
    uint8_t bits[MOST_BITS + MC_MOST_PARITY_BITS + 1] = {0};
    int stop = divide(code, word, bits);
    const int scattered = stop ? mend_scattered(code, bits, word) : 0;
    if (!stop || scattered)
        return scattered;
    /* Error trapping: once the remainder is cleared up to where a burst starts, it is that burst. */
    for (int start = 0; start < 8 * code->size; start++) {
        if (stop - start <= code->degree / BURST_SHARE && stop <= 8 * code->size)
            return flip_all(code, word, bits, start, stop);
        if (bits[start])
            add_generator(code, bits + start), stop = start + code->degree + 1;
    }
    return -1;
}
