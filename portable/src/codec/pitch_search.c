/* Chooses the pitch knots of least error plus bits, by dynamic programming over a few values at each place. */
#include "codec/encoding.h"

enum { CHOICES = MC_KNOT_CHOICES, REACH = 80, FARTHEST = MC_LARGEST_MOVE / 2 - CHOICES };
enum { W, WT, WTT, WP, WPT };

void mc_knot_search_init(mc_knot_search *search, mc_pool *pool, int most_frames) {
    search->precision = -1;
    MC_ALLOCATE(pool, search->places, most_frames);
    MC_ALLOCATE(pool, search->pitch, most_frames);
}

static void count_bits(mc_knot_search *search, const mc_pitch_coder *coder, int precision) {
    if (search->precision == precision)
        return;
    search->precision = precision;
    for (int gap = 0; gap <= MC_LONGEST_GAP; gap++)
        search->gap_bits[gap] = (float)mc_bits(mc_gap_interval(coder, precision, gap));
    for (int table = 0; table < MC_MOVE_TABLES; table++)
        for (int move = -MC_LARGEST_MOVE; move <= MC_LARGEST_MOVE; move++)
            search->move_bits[table][move + MC_LARGEST_MOVE] =
                (float)mc_bits(mc_move_interval(coder, precision, table, move));
}

/* Knots are sought near a weighted mean of the pitch, which bridges the unvoiced stretches. */
static void lay_out(mc_knot_search *search, const mc_frame *frames, const float *weights, int count, int precision) {
    const int stride = mc_pitch_strides[precision];
    double *pitch = search->pitch, reach[2 * REACH + 1], mean = 0, mass = 1e-9, sums[5] = {0};
    for (int frame = 0; frame < count; frame++) {
        pitch[frame] = log2((double)frames[frame].pitch / MC_MIDDLE_PITCH) / mc_pitch_steps[precision];
        mean += weights[frame] * pitch[frame], mass += weights[frame];
    }
    for (int lag = -REACH; lag <= REACH; lag++) {
        const double spread = 1 + lag * lag / (0.49 * stride * stride);
        reach[lag + REACH] = 1 / (spread * spread);
    }
    for (int index = 0, frame = 0; index < mc_pitch_places(count, precision); index++) {
        mc_knot_place *place = &search->places[index];
        const int end = MC_MIN(index * stride, count - 1);
        double near = 1e-12 * mean / mass, near_mass = 1e-12;
        for (int i = MC_MAX(end - REACH, 0); i <= MC_MIN(end + REACH, count - 1); i++) {
            const double weight = reach[i - end + REACH] * weights[i] * weights[i];
            near += weight * pitch[i], near_mass += weight;
        }
        for (; frame <= end; frame++) {
            const double w = weights[frame], t = (double)frame / stride;
            sums[W] += w, sums[WT] += w * t, sums[WTT] += w * t * t;
            sums[WP] += w * pitch[frame], sums[WPT] += w * pitch[frame] * t;
        }
        *place = (mc_knot_place){.lowest = mc_round(near / near_mass, -FARTHEST, FARTHEST) - CHOICES / 2};
        memcpy(place->sums, sums, sizeof sums);
        for (int choice = 0; choice < CHOICES; choice++)
            place->cost[choice] = INFINITY;
    }
}

/* Tries every line from place `start` to the place `gap` after it. */
static void join(mc_knot_search *search, int start, int gap, int stride, double rate_weight) {
    const mc_knot_place *from = &search->places[start];
    mc_knot_place *to = &search->places[start + gap];
    const double w = to->sums[W] - from->sums[W], wt = to->sums[WT] - from->sums[WT],
                 wp = to->sums[WP] - from->sums[WP];
    /* The same sums in a time u that runs from 0 to 1 along the line. */
    const double per_gap = 1.0 / gap, wu = (wt - start * w) * per_gap;
    const double wuu = (to->sums[WTT] - from->sums[WTT] - 2 * start * wt + start * start * w) * per_gap * per_gap;
    const double wpu = (to->sums[WPT] - from->sums[WPT] - start * wp) * per_gap;
    const float *move_bits = search->move_bits[mc_move_table(gap)] + MC_LARGEST_MOVE + to->lowest;
    for (int before = 0; before < CHOICES; before++) {
        const int a = from->lowest + before;
        const double base =
            from->cost[before] + rate_weight * search->gap_bits[gap] + a * (a * (w - 2 * wu + wuu) - 2 * (wp - wpu));
        const double pull = 2 * (a * (wu - wuu) - wpu);
        const float *bits = move_bits - mc_expected_pitch(a, from->usual_q4[before], gap * stride);
        for (int after = 0; after < CHOICES; after++) {
            const int b = to->lowest + after;
            const double total = base + b * (b * wuu + pull) + rate_weight * bits[after];
            if (total < to->cost[after]) {
                to->cost[after] = total, to->source[after] = start * CHOICES + before;
                to->usual_q4[after] = mc_usual_pitch(from->usual_q4[before], b);
            }
        }
    }
}

void mc_choose_knots(mc_knot_search *search, const mc_pitch_coder *coder, const mc_frame *frames, const float *weights,
                     int count, double rate_weight, mc_side *side) {
    const int precision = side->precision, place_count = mc_pitch_places(count, precision);
    mc_knot_place *places = search->places;
    count_bits(search, coder, precision);
    lay_out(search, frames, weights, count, precision);
    for (int choice = 0; choice < CHOICES; choice++) {
        const int value = places->lowest + choice;
        places->cost[choice] = rate_weight * search->move_bits[0][value + MC_LARGEST_MOVE] +
                               value * (value * places->sums[W] - 2 * places->sums[WP]);
        places->usual_q4[choice] = 16 * value;
    }
    double best = INFINITY;
    int last = 0;
    for (int start = 0; start < place_count; start++) {
        for (int gap = 1; gap <= MC_MIN(MC_LONGEST_GAP, place_count - 1 - start); gap++)
            join(search, start, gap, mc_pitch_strides[precision], rate_weight);
        const double *all = places[place_count - 1].sums, *sums = places[start].sums;
        for (int choice = 0; choice < CHOICES; choice++) { /* as the last knot, whose value is held */
            const int a = places[start].lowest + choice;
            const double total = places[start].cost[choice] + a * (a * (all[W] - sums[W]) - 2 * (all[WP] - sums[WP]));
            if (total < best)
                best = total, last = start * CHOICES + choice;
        }
    }
    int first = place_count;
    for (int place = 1; place; last = places[place].source[last % CHOICES]) {
        place = last / CHOICES;
        side->knots[--first] = (mc_knot){place, places[place].lowest + last % CHOICES};
    }
    side->knot_count = place_count - first;
    memmove(side->knots, side->knots + first, (size_t)side->knot_count * sizeof *side->knots);
}
