/* From a path's unrounded symbols to whole ones, and their intervals. */
#include "codec/encoding.h"

enum { CERTAIN_SLOPE_Q8 = 16 << 8 };

typedef struct {
    mc_payload_encoder *encoder;
    double rate_weight, bits;
} rounding;

/* The symbol of least squared error plus the weight times its bits. */
static int cheapest(void *state, int index, mc_logistic density) {
    rounding *round = state;
    const double wanted = round->encoder->unrounded[index];
    const int nearest = mc_round(wanted, -MC_LOGISTIC_LIMIT, MC_LOGISTIC_LIMIT),
              likeliest = (density.mean_q8 + 128) >> 8;
    int best = nearest;
    double least = INFINITY;
    for (int symbol = MC_MIN(nearest, likeliest); round->rate_weight > 0 && symbol <= MC_MAX(nearest, likeliest);
         symbol++) {
        const double cost =
            (symbol - wanted) * (symbol - wanted) + round->rate_weight * mc_bits(mc_logistic_interval(density, symbol));
        if (cost < least)
            best = symbol, least = cost;
    }
    round->encoder->is_certain[index] = density.slope_q8 >= CERTAIN_SLOPE_Q8;
    round->bits += mc_bits(round->encoder->intervals[index] = mc_logistic_interval(density, best));
    return best;
}

double mc_round_path(mc_payload_encoder *encoder, double rate_weight) {
    mc_payload *payload = &encoder->payload;
    rounding round = {.encoder = encoder, .rate_weight = rate_weight};
    mc_walk_path(payload->codec, payload->conditioning.numbers, payload->symbols.quality,
                 payload->conditioning.steps / MC_BLOCK_STEPS, cheapest, &round, payload->symbols.path);
    return round.bits;
}
