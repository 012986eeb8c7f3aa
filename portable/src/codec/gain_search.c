/* Finds where the level changes, so that a loud sound does not drown a quiet talker. All is in dB under the loudest
 * step. */
#include "codec/encoding.h"

enum { CANDIDATES = 28, FLOOR_STEPS = 25, HELD_STEPS = 3 };

static const double CANDIDATE_DB = -3, LOUDEST = 11, FAINTEST_VOICED = -11; /* speech keeps so close to its level */
static const double CHANGE_COST = 45, HEADROOM_COST = 0.001, LEAST_CHANGE = 9;
static const double ABOVE_FLOOR = 10,
                    VOICED = 0.7; /* voiced sound that stands out of the second around it is a talker */
/* A machine holds its power as no voice does. A beep sets its own level, and the level changes cheaply there. */
static const double HELD_RANGE = 0.3, HELD_DEPTH = 2, HELD_CHANGE_COST = 6;

typedef struct {
    int count;
    double decibels[MC_MOST_STEPS];
    bool voiced[MC_MOST_STEPS], held[MC_MOST_STEPS];
} step_levels;

static double least(const double *values, int start, int stop) {
    double low = values[start];
    for (int i = start; i < stop; i++)
        low = MC_MIN(low, values[i]);
    return low;
}

static void measure(const mc_powers *powers, const mc_frame *frames, int count, step_levels *steps) {
    double *decibels = steps->decibels, loudest = -INFINITY;
    steps->count = MC_CEIL_DIV(count, MC_STEP_FRAMES);
    for (int step = 0; step < steps->count; step++) {
        double power = 0, voicing = 0;
        for (int frame = step * MC_STEP_FRAMES; frame < MC_MIN((step + 1) * MC_STEP_FRAMES, count); frame++)
            power += powers->power[frame], voicing += frames[frame].voicing[0];
        decibels[step] = 10 * log10(power), loudest = MC_MAX(loudest, decibels[step]);
        steps->voiced[step] = voicing > VOICED * MC_STEP_FRAMES, steps->held[step] = false;
    }
    for (int step = 0; step < steps->count; step++)
        decibels[step] -= loudest;
    for (int step = 0; step + HELD_STEPS <= steps->count; step++) {
        const double low = least(decibels, step, step + HELD_STEPS);
        bool is_held = low > -HELD_DEPTH;
        for (int i = step; i < step + HELD_STEPS; i++)
            is_held &= decibels[i] - low < HELD_RANGE;
        for (int i = step; i < step + HELD_STEPS; i++)
            steps->held[i] |= is_held;
    }
}

/* The first step of each segment, by the Viterbi algorithm over the candidate levels. Returns how many there are. */
static int find_starts(const step_levels *steps, int *starts) {
    const int count = steps->count;
    double cost[CANDIDATES] = {0};
    uint8_t source[MC_MOST_STEPS][CANDIDATES];
    for (int step = 0; step < count; step++) {
        const double level = steps->decibels[step], loudest = steps->held[step] ? 0 : LOUDEST;
        const double ground = least(steps->decibels, MC_MAX(step - FLOOR_STEPS, 0), MC_MIN(step + FLOOR_STEPS, count));
        const bool talking = steps->voiced[step] && level > ground + ABOVE_FLOOR;
        bool near_held = false;
        for (int i = MC_MAX(step - 2, 0); i < MC_MIN(step + 2, count); i++)
            near_held |= steps->held[i];
        const int leader = mc_least_index(cost, CANDIDATES);
        const double changed = cost[leader] + (near_held ? HELD_CHANGE_COST : CHANGE_COST);
        for (int i = 0; i < CANDIDATES; i++) {
            const double above = level - CANDIDATE_DB * i, excess = MC_MAX(above - loudest, 0);
            source[step][i] = (uint8_t)(cost[i] <= changed ? i : leader);
            cost[i] = MC_MIN(cost[i], changed) + excess * excess + HEADROOM_COST * MC_MAX(-above, 0);
            cost[i] += talking ? MC_MAX(FAINTEST_VOICED - above, 0) : 0;
        }
    }
    int first = count;
    for (int step = count - 1, index = mc_least_index(cost, CANDIDATES); step >= 0; index = source[step--][index])
        if (!step || source[step][index] != index)
            starts[--first] = step;
    memmove(starts, starts + first, (size_t)(count - first) * sizeof *starts);
    return count - first;
}

double mc_choose_gains(const mc_powers *powers, const mc_frame *frames, int count, int most_segments, mc_side *side) {
    step_levels steps;
    int starts[MC_MOST_STEPS];
    double levels[MC_MOST_STEPS], changes[MC_MOST_STEPS], loudest;
    measure(powers, frames, count, &steps);
    int segments = find_starts(&steps, starts);
    for (;;) {
        loudest = -INFINITY;
        for (int i = 0; i < segments; i++) {
            const int stop = i + 1 < segments ? MC_STEP_FRAMES * starts[i + 1] : count;
            levels[i] = mc_speech_level(powers, MC_STEP_FRAMES * starts[i], stop), loudest = MC_MAX(loudest, levels[i]);
            changes[i] = i ? fabs(levels[i] - levels[i - 1]) : INFINITY;
        }
        const int slightest = mc_least_index(changes, segments);
        if (!slightest || (segments <= most_segments && changes[slightest] >= LEAST_CHANGE * MC_NEPERS_PER_DB))
            break;
        memmove(starts + slightest, starts + slightest + 1, (size_t)(--segments - slightest) * sizeof *starts);
    }
    side->segment_count = segments;
    for (int i = 0; i < segments; i++)
        side->segments[i] = (mc_segment){starts[i], mc_round((loudest - levels[i]) / MC_DROP_NEPERS, 0, MC_DROPS - 1)};
    return loudest;
}
