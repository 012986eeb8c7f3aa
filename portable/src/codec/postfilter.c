/* Least-error decoding gives an average, blurred and half voiced. The postfilter gives some variance back. */
#include "codec/codec.h"

enum { BROAD_POINTS = 9, REACH = 3 };

static const float DEEPEST_CUT = 4; /* in nepers: a frame beside a far louder one is not wiped out */

void mc_postfilter_tables(mc_codec *codec) {
    double bell[MC_WIDE_BANDS];
    for (int i = 0; i < MC_WIDE_BANDS; i++)
        bell[i] = exp(-0.5 * i * i / (BROAD_POINTS * BROAD_POINTS));
    for (int wide = 0; wide < 2; wide++)
        for (int to = 0, points = codec->bands[wide].points; to < points; to++) {
            double sum = 0;
            for (int from = 0; from < points; from++)
                sum += bell[MC_MAX(from - to, to - from)];
            for (int from = 0; from < points; from++)
                codec->blurs[wide][from * points + to] = (float)(bell[MC_MAX(from - to, to - from)] / sum);
        }
}

/* Takes from each frame the power that the windows of analysis and synthesis smear in from its neighbours. */
static void deblur(const mc_band *band, float strength, mc_frame *frames, int count) {
    const int points = band->points;
    float powers[3][MC_WIDE_BANDS], excess[MC_WIDE_BANDS];
    mc_frame_power(band, frames, powers[0]);
    for (int frame = 0; frame < count; frame++) {
        const float *before = powers[MC_MAX(frame - 1, 0) % 3], *now = powers[frame % 3];
        float *after = powers[(frame + 1) % 3], *envelope = frames[frame].envelope;
        mc_frame_power(band, &frames[MC_MIN(frame + 1, count - 1)], after);
        for (int i = 0; i < points; i++)
            excess[i] = 4 * now[i] / (after[i] + before[i] + 2 * now[i]);
        band->kernels->log(excess, points);
        for (int i = 0; i < points; i++)
            excess[i] = MC_MAX(excess[i], -DEEPEST_CUT);
        for (int i = 0; i < points; i++)
            envelope[i] = MC_MAX(envelope[i] + strength * excess[i], MC_SILENCE);
    }
}

void mc_sharpen(const mc_codec *codec, const mc_conditioning *conditioning, const mc_features *features, int quality,
                double level, mc_frame *frames) {
    const mc_band *band = &codec->bands[conditioning->wide];
    const mc_postfilter filter = codec->postfilters[band->wide];
    const int count = conditioning->steps * MC_STEP_FRAMES, points = band->points;
    const float strength = filter.strength + filter.slope * mc_centred(quality);
    const float own = 1 + strength * (filter.across_frequency + filter.across_time + filter.across_chunk);

    float mean[MC_WIDE_BANDS] = {0};
    for (int frame = 0; frame < count; frame++)
        for (int i = 0; i < MC_WIDE_BANDS; i++)
            mean[i] += features[frame].loudness[i];
    for (int i = 0; i < MC_WIDE_BANDS; i++)
        mean[i] /= (float)count;

    for (int frame = 0; frame < count; frame++) {
        const float *row[2 * REACH + 1], *loudness = features[frame].loudness;
        for (int lag = -REACH; lag <= REACH; lag++)
            row[REACH + lag] = features[MC_CLIP(frame + lag, 0, count - 1)].loudness;
        mc_features sharp;
        float broad[MC_WIDE_BANDS];
        codec->kernels->transform(broad, loudness, codec->blurs[band->wide], points, points);
        for (int i = 0; i < points; i++) {
            const float slow =
                row[0][i] + row[6][i] + 2 * (row[1][i] + row[5][i]) + 3 * (row[2][i] + row[4][i]) + 4 * row[3][i];
            sharp.loudness[i] =
                own * loudness[i] - strength * (filter.across_frequency * broad[i] + filter.across_time / 16 * slow +
                                                filter.across_chunk * mean[i]);
        }
        for (int i = 0; i < MC_WIDE_VOICING_BANDS; i++)
            sharp.voicing[i] = filter.voicing_gain * features[frame].voicing[i] + filter.voicing_offset;
        const double gain = band->wide * MC_LN2 + conditioning->gains[1 + frame / MC_STEP_FRAMES];
        mc_to_frame(band, &sharp, (float)(level + gain), &frames[frame]);
        frames[frame].pitch = conditioning->pitch[frame];
    }
    if (filter.deblurring != 0)
        deblur(band, filter.deblurring, frames, count);
}
