/* From frames to what the networks are asked to reproduce, and the side information that goes with it. */
#include "codec/encoding.h"

enum { FIRST_HIGH_POINT = 51 }; /* 4.6 kHz, clear of what leaks from a narrowband signal's edge */

static const float FAINTEST_HIGH_BAND = 0.15f;
static const double MOST_CHANNEL_SHARE = 0.1, MOST_PITCH_SHARE = 0.3; /* of the budget */
static const double USUAL_CHANNEL_BITS = 24, LEAST_PITCH_BITS = 16;   /* allowed beyond those shares */
static const double CHANNEL_SHRINK = 0.8, PITCH_RATE_WEIGHT = 0.65;

void mc_target_init(mc_target *target, mc_pool *pool, const mc_codec *codec, int most_frames) {
    target->codec = codec;
    MC_ALLOCATE(pool, target->features, most_frames);
    MC_ALLOCATE(pool, target->pitch_weights, most_frames);
    MC_ALLOCATE(pool, target->steps, most_frames / MC_STEP_FRAMES * MC_STEP_STRIDE);
    MC_ALLOCATE(pool, target->weights, most_frames / MC_STEP_FRAMES * MC_STEP_STRIDE);
    mc_knot_search_init(&target->knots, pool, most_frames);
}

static float mean(const float *values, int count) {
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return sum / (float)count;
}

static bool has_high_band(const mc_target *target) {
    int loud = 0;
    for (int frame = 0; frame < target->count; frame++)
        loud += mean(target->features[frame].loudness + FIRST_HIGH_POINT, MC_WIDE_BANDS - FIRST_HIGH_POINT) >
                FAINTEST_HIGH_BAND;
    return loud > target->count / 20;
}

/* Scales that make band_loudness() about 1 in a loud vowel. */
static void band_scales(const mc_band *band, float *scales) {
    for (int k = 0; k < band->voicings; k++)
        scales[k] = 1 / (MC_LOUDNESS_SCALE * (float)band->points * mean(band->shares + k * band->points, band->points));
}

static float band_loudness(const mc_band *band, const mc_features *features, const float *scales, int k) {
    return scales[k] * band->kernels->dot(features->loudness, band->shares + k * band->points, band->points);
}

static void weigh_pitch(mc_target *target) {
    static const float by_band[MC_VOICING_BANDS] = {0.5f, 0.7f, 0.4f, 0.15f};
    const mc_band *band = &target->codec->bands[0];
    float scales[MC_WIDE_VOICING_BANDS];
    band_scales(band, scales);
    for (int frame = 0; frame < target->count; frame++) {
        const mc_features *features = &target->features[frame];
        float weight = 0;
        for (int k = 0; k < MC_VOICING_BANDS; k++) {
            const float loudness = band_loudness(band, features, scales, k);
            weight += by_band[k] * MC_MAX(1.5f * features->voicing[k] - 0.5f, 0) * loudness * loudness;
        }
        target->pitch_weights[frame] = weight;
    }
}

static void find_shapes(mc_target *target) {
    float overall[MC_MOST_FRAMES], quietest = INFINITY, sums[2] = {0};
    for (int frame = 0; frame < target->count; frame++) {
        overall[frame] = mean(target->features[frame].loudness, MC_BANDS);
        quietest = MC_MIN(quietest, overall[frame]);
    }
    memset(target->shapes, 0, sizeof target->shapes);
    for (int frame = 0; frame < target->count; frame++) {
        const float size = MC_MAX(overall[frame], 0),
                    weights[] = {size * size * size + 1e-9f, expf(4 * (quietest - overall[frame]))};
        for (int row = 0; row < 2; row++) {
            sums[row] += weights[row];
            for (int i = 0; i < MC_WIDE_BANDS; i++)
                target->shapes[row][i] += weights[row] * target->features[frame].loudness[i];
        }
    }
    for (int i = 0; i < MC_WIDE_BANDS; i++)
        target->shapes[0][i] /= sums[0], target->shapes[1][i] /= 2 * sums[1];
}

void mc_normalise(mc_target *target, const mc_frame *frames, int count, double level, bool stays_wide, mc_side *side) {
    const mc_band *band = &target->codec->bands[frames->wide];
    mc_features *features = target->features;
    float gains[MC_MOST_STEPS];
    target->frames = frames, target->count = count;
    mc_step_gains(side, MC_CEIL_DIV(count, MC_STEP_FRAMES), gains);
    for (int frame = 0; frame < count; frame++)
        mc_to_features(band, &frames[frame], (float)(level + gains[frame / MC_STEP_FRAMES]), &features[frame]);
    side->wide = band->wide && (stays_wide || has_high_band(target));
    for (int frame = 0; frame < count && band->wide && !side->wide; frame++) {
        mc_fill(features[frame].loudness + MC_BANDS, MC_WIDE_BANDS - MC_BANDS, 0);
        features[frame].voicing[MC_VOICING_BANDS] = 0;
    }
    for (int frame = count; frame % MC_BLOCK_FRAMES; frame++)
        features[frame] = features[count - 1];
    weigh_pitch(target);
    find_shapes(target);
}

static void quantise_channel(const mc_target *target, const mc_channel_coder *coder, int first, int *channel) {
    for (int number = 0; number < coder->size; number++) {
        const float *axis = coder->axes + 2 * number * coder->points;
        double along = 0, length = 0;
        for (int i = 0; i < 2 * coder->points; i++) {
            along += (target->shapes[i / coder->points][first + i % coder->points] - coder->mean[i]) * axis[i];
            length += axis[i] * axis[i];
        }
        channel[number] = length > 0 ? mc_round(along / length, -MC_CHANNEL_LIMIT, MC_CHANNEL_LIMIT) : 0;
    }
}

static void choose_channel(const mc_target *target, double budget, mc_side *side) {
    const mc_codec *codec = target->codec;
    quantise_channel(target, &codec->channels[0], 0, side->channel);
    if (side->wide)
        quantise_channel(target, &codec->channels[1], MC_BANDS, side->channel + MC_LOW_CHANNEL);
    for (bool any = true; any;) {
        mc_range_encoder counter;
        mc_start_encoder(&counter, NULL, 0);
        mc_write_channel(codec, &counter, side);
        if (counter.bits <= MOST_CHANNEL_SHARE * budget + USUAL_CHANNEL_BITS)
            break;
        any = false;
        for (int i = 0; i < MC_LENGTH(side->channel); i++)
            any |= (side->channel[i] = (int)(CHANNEL_SHRINK * side->channel[i])) != 0;
    }
}

/* The pitch's precision at a bit rate. Between whole numbers, the weight of its bits changes instead. */
static double pitch_fineness(double rate) {
    static const double rates[] = {50, 135, 435, 1185, 2400}, fineness[] = {0, 2.5, 4.7, 6.3, 7.5};
    int low = 0;
    while (low < MC_LENGTH(rates) - 2 && rate > rates[low + 1])
        low++;
    const double part = log(MC_MAX(rate, 1) / rates[low]) / log(rates[low + 1] / rates[low]);
    return fineness[low] + MC_CLIP(part, 0, 1) * (fineness[low + 1] - fineness[low]);
}

void mc_choose_side(mc_target *target, double budget, mc_side *side) {
    const mc_pitch_coder *coder = &target->codec->pitch[side->live];
    memset(side->channel, 0, sizeof side->channel);
    if (!side->live)
        choose_channel(target, budget, side);
    enum { MOST_TRIES = 64 }; /* by then any knot costs more than the worst error */
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        const double fineness = pitch_fineness(budget * MC_FRAME_RATE / target->count) - tries;
        if (!side->live)
            side->precision = mc_round(fineness, 0, MC_PRECISIONS - 1);
        mc_choose_knots(&target->knots, coder, target->frames, target->pitch_weights, target->count,
                        PITCH_RATE_WEIGHT * exp2(side->precision - fineness), side);
        mc_range_encoder counter;
        mc_start_encoder(&counter, NULL, 0);
        mc_write_knots(coder, &counter, target->count, side, NULL);
        if (side->knot_count == 1 || counter.bits <= MOST_PITCH_SHARE * budget + LEAST_PITCH_BITS)
            break;
    }
}

/* What a squared error in each point's loudness costs: the low formants count for more, but rumble does not. */
static void weigh_points(const mc_band *band, float *weights) {
    for (int i = 0; i < band->points; i++) {
        const float hertz = band->centres[i], rumble = hertz * hertz / (170 * 170);
        weights[i] = powf(hertz / 1000 + 0.3f, -0.3f) * (1 - 0.8f / (1 + rumble * rumble)) * (i < MC_BANDS ? 1 : 0.6f);
    }
}

void mc_aim(mc_target *target, const mc_conditioning *conditioning) {
    static const float by_voicing[MC_WIDE_VOICING_BANDS] = {1, 0.8f, 0.5f, 0.35f, 0.2f};
    const mc_band *band = &target->codec->bands[conditioning->wide];
    float by_point[MC_WIDE_BANDS], scales[MC_WIDE_VOICING_BANDS];
    weigh_points(band, by_point);
    band_scales(band, scales);
    for (int frame = 0; frame < conditioning->steps * MC_STEP_FRAMES; frame++) {
        const mc_features *features = &target->features[frame];
        const int place = frame / MC_STEP_FRAMES * MC_STEP_STRIDE + frame % MC_STEP_FRAMES * MC_FEATURES;
        float *values = target->steps + place, *weights = target->weights + place;
        for (int i = 0; i < MC_WIDE_BANDS; i++)
            values[i] = features->loudness[i] - conditioning->baseline.loudness[i];
        for (int k = 0; k < MC_WIDE_VOICING_BANDS; k++)
            values[MC_WIDE_BANDS + k] = features->voicing[k] - conditioning->baseline.voicing[k];
        mc_fill(weights, MC_FEATURES, 0);
        if (frame >= target->count)
            continue;
        memcpy(weights, by_point, (size_t)band->points * sizeof *weights);
        for (int i = 0; band->centres[i] < conditioning->pitch[frame]; i++) { /* no harmonic is there to be shaped */
            const float unheard = 3 - 3.5f * band->centres[i] / conditioning->pitch[frame];
            weights[i] *= 1 - MC_CLIP(unheard, 0, 0.8f) * features->voicing[0];
        }
        for (int k = 0; k < band->voicings; k++) {
            const float loudness = band_loudness(band, features, scales, k);
            weights[MC_WIDE_BANDS + k] = by_voicing[k] * loudness * loudness;
        }
    }
}
