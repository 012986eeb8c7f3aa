/* The gain contour: where in a chunk the level changes, and how far each segment lies under the chunk's level. */
#include "codec/codec.h"

static const uint16_t another_follows[] = {0, MC_TOTAL - MC_TOTAL / 8};

void mc_read_gains(mc_range_decoder *decoder, int steps, mc_side *side) {
    for (int start = 0; start < steps - 1 && mc_read_symbol(decoder, another_follows, 2);) {
        start += 1 + mc_read_uniform(decoder, steps - start - 1);
        side->segments[side->segment_count++] = (mc_segment){start, mc_read_uniform(decoder, MC_DROPS)};
    }
    if (side->segment_count > 1)
        side->segments[0].drop = mc_read_uniform(decoder, MC_DROPS);
}

void mc_write_gains(mc_range_encoder *encoder, int steps, const mc_side *side) {
    int start = 0;
    for (int i = 1; i < side->segment_count; start = side->segments[i++].start) {
        mc_write(encoder, mc_from_table(another_follows, 2, 1));
        mc_write(encoder, mc_uniform(side->segments[i].start - start - 1, steps - start - 1));
        mc_write(encoder, mc_uniform(side->segments[i].drop, MC_DROPS));
    }
    if (start < steps - 1)
        mc_write(encoder, mc_from_table(another_follows, 2, 0));
    if (side->segment_count > 1)
        mc_write(encoder, mc_uniform(side->segments[0].drop, MC_DROPS));
}

void mc_step_gains(const mc_side *side, int steps, float *gains) {
    for (int step = 0, i = 0; step < steps; step++) {
        i += i + 1 < side->segment_count && side->segments[i + 1].start == step;
        gains[step] = (float)(-MC_DROP_NEPERS * side->segments[i].drop);
    }
}
