/* The pitch contour: straight lines in octaves between knots. */
#include "codec/codec.h"

enum { GAPS = MC_LONGEST_GAP + 1, MOVES = 2 * MC_LARGEST_MOVE + 1 };

const double mc_pitch_steps[MC_PRECISIONS] = {0.11, 0.08, 0.06, 0.045, 0.033, 0.024, 0.016, 0.01};
const int mc_pitch_strides[MC_PRECISIONS] = {4, 4, 3, 2, 2, 2, 1, 1};

static const uint16_t *moves(const mc_pitch_coder *coder, int precision, int table) {
    return coder->moves + (precision * MC_MOVE_TABLES + table) * MOVES;
}

mc_interval mc_gap_interval(const mc_pitch_coder *coder, int precision, int gap) {
    return mc_from_table(coder->gaps + precision * GAPS, GAPS, gap);
}

mc_interval mc_move_interval(const mc_pitch_coder *coder, int precision, int table, int move) {
    return mc_from_table(moves(coder, precision, table), MOVES, move + MC_LARGEST_MOVE);
}

void mc_read_knots(const mc_pitch_coder *coder, mc_range_decoder *decoder, int frames, mc_side *side) {
    const int precision = side->precision, places = mc_pitch_places(frames, precision);
    mc_knot knot = {0, 0};
    int32_t usual_q4 = 0;
    int gap = 0;
    side->knot_count = 0;
    do {
        knot.place += gap;
        knot.value = mc_expected_pitch(knot.value, usual_q4, gap * mc_pitch_strides[precision]);
        knot.value += mc_read_symbol(decoder, moves(coder, precision, mc_move_table(gap)), MOVES) - MC_LARGEST_MOVE;
        usual_q4 = gap ? mc_usual_pitch(usual_q4, knot.value) : 16 * knot.value;
        side->knots[side->knot_count++] = knot;
        gap = knot.place < places ? mc_read_symbol(decoder, coder->gaps + precision * GAPS, GAPS) : 0;
    } while (gap);
}

void mc_write_knots(const mc_pitch_coder *coder, mc_range_encoder *encoder, int frames, const mc_side *side,
                    double *block_bits) {
    const int stride = mc_pitch_strides[side->precision];
    int32_t expected = 0, usual_q4 = 16 * side->knots[0].value;
    for (int i = 0, gap = 0; i < side->knot_count; i++) {
        const mc_knot knot = side->knots[i];
        const double before = encoder->bits;
        mc_write(encoder, mc_move_interval(coder, side->precision, mc_move_table(gap), knot.value - expected));
        gap = i + 1 < side->knot_count ? side->knots[i + 1].place - knot.place : 0;
        mc_write(encoder, mc_gap_interval(coder, side->precision, gap));
        usual_q4 = mc_usual_pitch(usual_q4, knot.value);
        expected = mc_expected_pitch(knot.value, usual_q4, gap * stride);
        if (block_bits)
            block_bits[MC_MIN(knot.place * stride, frames - 1) / MC_BLOCK_FRAMES] += encoder->bits - before;
    }
}

/* In doubles, since the vocoder adds the pitch up into a phase. */
void mc_pitch_contour(const mc_side *side, int frames, float *pitch) {
    const int stride = mc_pitch_strides[side->precision];
    const mc_knot *knot = side->knots, *last = side->knots + side->knot_count - 1;
    for (int frame = 0; frame < frames; frame++) {
        while (knot < last && frame >= knot[1].place * stride)
            knot++;
        double value = knot->value;
        if (knot < last)
            value += (knot[1].value - value) * ((double)frame / stride - knot->place) / (knot[1].place - knot->place);
        const double octaves = value * mc_pitch_steps[side->precision];
        const double hertz = MC_MIDDLE_PITCH * exp2(MC_CLIP(octaves, -2, 2));
        pitch[frame] = (float)MC_CLIP(hertz, MC_LOWEST_PITCH, MC_HIGHEST_PITCH);
    }
}
