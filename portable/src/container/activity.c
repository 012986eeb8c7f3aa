/* What in a chunk is silence, what is only background, and what is a talker, however quiet beside the rest. */
#include "container/encoding.h"

enum { BANDS = 4, SMOOTHING_FRAMES = 9, STEADY_FRAMES = 50, WORD_FRAMES = 50, PAUSE_FRAMES = 75 };
enum { BACKGROUND_PERCENT = 10, LOUD_PERCENT = 90 };

static const double SOUND_DB = -72;                            /* a frame above this is sound, */
static const double FAINT_SOUND_DB = -88, ABOVE_FLOOR_DB = 15; /* as is a fainter one that stands clear of the floor, */
static const double BELOW_PEAK_DB = 50;                        /* unless it is this far below the loudest */
static const float band_edges[BANDS] = {200, 800, 1600, 2600};
static const float EMPTY_BAND =
    1e-3f; /* of a frame's power: a band with less holds only leakage, which is never steady */
static const double STEADY_DB = 6.5; /* noise keeps within this range, and speech does not */
static const double FAINT_DB = 25, USUAL_SPEECH_DB = -20, SPEECH_RANGE_DB = 30, WORD_RISE_DB = 15;
static const double PAUSE_NEED = 0.3; /* a quieter frame's claim on shared bytes, where one of speech has 1 */

/* The level that this share of the chosen frames lie under. All are chosen if `chosen` is NULL. */
static double percentile(const double *levels, const bool *chosen, int count, int percent) {
    double values[MC_MOST_FRAMES];
    int size = 0;
    for (int frame = 0; frame < count; frame++)
        if (!chosen || chosen[frame])
            values[size++] = levels[frame];
    return mc_select(values, size, size * percent / 100);
}

static void band_powers(const mc_band *band, const mc_frame *frame, float *sums) {
    float power[MC_BANDS], all = 0;
    mc_frame_power(band, frame, power);
    mc_fill(sums, BANDS, 0);
    for (int i = MC_BANDS - 1, k = BANDS - 1; band->centres[i] >= band_edges[0]; i--) {
        k -= band->centres[i] < band_edges[k];
        sums[k] += power[i] * band->spacing[i], all += power[i] * band->spacing[i];
    }
    for (int k = 0; k < BANDS; k++)
        sums[k] += EMPTY_BAND * all;
}

/* Which frames lie in a stretch whose spectrum stands still. */
static void find_steady(const mc_codec *codec, const mc_frame *frames, int count, bool *steady) {
    float powers[MC_MOST_FRAMES][BANDS], smooth[MC_MOST_FRAMES];
    bool starts[MC_MOST_FRAMES];
    const float range = (float)pow(10, STEADY_DB / 10);
    memset(steady, false, (size_t)count);
    if (count < STEADY_FRAMES)
        return;
    for (int frame = 0; frame < count; frame++)
        band_powers(&codec->bands[0], &frames[frame], powers[frame]), starts[frame] = true;
    for (int k = 0; k < BANDS; k++) {
        for (int frame = 0; frame < count; frame++) {
            smooth[frame] = 0;
            for (int i = frame - SMOOTHING_FRAMES / 2; i <= frame + SMOOTHING_FRAMES / 2; i++)
                smooth[frame] += powers[i < 0 ? -i : i < count ? i : 2 * (count - 1) - i][k];
        }
        for (int start = 0; start + STEADY_FRAMES <= count; start++) {
            float low = smooth[start], high = low;
            for (int i = start; i < start + STEADY_FRAMES && starts[start]; i++) {
                low = MC_MIN(low, smooth[i]), high = MC_MAX(high, smooth[i]);
                starts[start] = high < range * low;
            }
        }
    }
    for (int start = 0; start + STEADY_FRAMES <= count; start++)
        if (starts[start])
            memset(steady + start, true, STEADY_FRAMES);
}

/* Takes out of `sound` what is steady, and far below the sound that is not. */
static void drop_faint_noise(const double *levels, const bool *steady, int count, bool *sound) {
    double power = 0;
    int moving = 0;
    for (int frame = 0; frame < count; frame++)
        if (!steady[frame])
            power += exp(MC_NEPERS_PER_DB * levels[frame]), moving++;
    const double speech = moving ? 10 * log10(power / moving) : USUAL_SPEECH_DB;
    for (int start = 0, stop; start < count; start = stop) {
        double sum = 0;
        for (stop = start; stop < count && steady[stop] == steady[start]; stop++)
            sum += levels[stop];
        if (steady[start] && sum / (stop - start) < speech - FAINT_DB)
            memset(sound + start, false, (size_t)(stop - start));
    }
}

/* The level of the vowels in the stretch of a word that ends at frame `last`, or `loud` if it holds none. */
static double vowel_level(const double *levels, int count, int last, double loud) {
    double low = INFINITY, high = -INFINITY;
    for (int i = MC_MAX(last - WORD_FRAMES, 0); i <= MC_MIN(last, count - 1); i++)
        low = MC_MIN(low, levels[i]), high = MC_MAX(high, levels[i]);
    return high > low + WORD_RISE_DB ? MC_MIN(high, loud) : loud;
}

/* Whether a frame is speech and not a pause in it, against the chunk's vowels or those just before or after it. */
static bool is_talking(const double *levels, int count, int frame, double loud) {
    const double reach = levels[frame] + SPEECH_RANGE_DB;
    return reach > loud || reach > vowel_level(levels, count, frame, loud) ||
           reach > vowel_level(levels, count, frame + WORD_FRAMES, loud);
}

static bool find_audible(const double *levels, int count, bool *audible) {
    double peak = -INFINITY;
    for (int frame = 0; frame < count; frame++)
        peak = MC_MAX(peak, levels[frame]);
    const double clear = percentile(levels, NULL, count, BACKGROUND_PERCENT) + ABOVE_FLOOR_DB;
    const double least = MC_MAX(MC_CLIP(clear, FAINT_SOUND_DB, SOUND_DB), peak - BELOW_PEAK_DB);
    for (int frame = 0; frame < count; frame++)
        audible[frame] = levels[frame] > least;
    return peak > least;
}

mc_weight mc_weigh(const mc_codec *codec, mc_frame *frames, int count) {
    double levels[MC_MOST_FRAMES];
    bool sound[MC_MOST_FRAMES], steady[MC_MOST_FRAMES], earners[MC_MOST_FRAMES] = {false};
    mc_weight weight = {0, 0};
    if (count < 1)
        return weight;
    for (int frame = 0; frame < count; frame++)
        levels[frame] = mc_frame_level(codec->bands, &frames[frame]);
    if (!find_audible(levels, count, sound)) {
        const mc_frame narrow = mc_silent_frame(), silent = mc_frame_in(&codec->bands[frames->wide], &narrow);
        for (int frame = 0; frame < count; frame++)
            frames[frame] = silent;
        return weight;
    }
    find_steady(codec, frames, count, steady);
    drop_faint_noise(levels, steady, count, sound);
    for (int frame = 0, next = 0; frame < count; frame++)
        if (sound[frame])
            for (next = MC_MAX(next, frame - PAUSE_FRAMES); next <= MC_MIN(frame + PAUSE_FRAMES, count - 1); next++)
                earners[next] = true, weight.earning++;
    const double loud = weight.earning ? percentile(levels, earners, count, LOUD_PERCENT) : 0;
    for (int frame = 0; frame < count; frame++)
        weight.need += !earners[frame] ? 0 : is_talking(levels, count, frame, loud) ? 1 : PAUSE_NEED;
    return weight;
}
