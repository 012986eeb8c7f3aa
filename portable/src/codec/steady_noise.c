/* Steady noise, whose envelope flickers by chance. Smoothing the flicker away saves the bits that would follow it. */
#include "codec/encoding.h"

enum { SMOOTHING_FRAMES = 5, FAINT_FRAMES = 40, LOUD_FRAMES = 150 }; /* the last two are the shortest stretches */

static const double STEADY_NEPERS = 1.0, FAINT_NEPERS = 5.8;
static const double MOST_VOICING = 0.45; /* on average: a held vowel is steady too */

static bool smooth(const mc_band *band, mc_frame *frames, int count) {
    double voicing = 0;
    for (int frame = 0; frame < count; frame++)
        voicing += frames[frame].voicing[0];
    if (voicing >= MOST_VOICING * count)
        return false;
    float mean[MC_WIDE_BANDS] = {0}, power[MC_WIDE_BANDS];
    for (int frame = 0; frame < count; frame++) {
        mc_frame_power(band, &frames[frame], power);
        for (int i = 0; i < band->points; i++)
            mean[i] += power[i] / (float)count;
    }
    band->kernels->log(mean, band->points);
    for (int frame = 0; frame < count; frame++) {
        memcpy(frames[frame].envelope, mean, sizeof mean);
        mc_fill(frames[frame].voicing, MC_WIDE_VOICING_BANDS, 0);
    }
    return true;
}

bool mc_smooth_steady_noise(const mc_codec *codec, const mc_powers *powers, mc_frame *frames, int count) {
    double levels[MC_MOST_FRAMES];
    for (int frame = 0; frame < count; frame++) {
        double sum = 0;
        for (int i = MC_MAX(frame - SMOOTHING_FRAMES / 2, 0); i <= MC_MIN(frame + SMOOTHING_FRAMES / 2, count - 1); i++)
            sum += powers->power[i];
        levels[frame] = log(sum / SMOOTHING_FRAMES);
    }
    const double faint = mc_speech_level(powers, 0, count) - FAINT_NEPERS;
    bool found = false;
    for (int start = 0, stop; start < count; start = stop - start < FAINT_FRAMES ? start + 1 : stop) {
        double low = levels[start], high = low;
        for (stop = start; stop < count; stop++) {
            low = MC_MIN(low, levels[stop]), high = MC_MAX(high, levels[stop]);
            if (high - low >= STEADY_NEPERS)
                break;
        }
        if (stop - start >= (levels[start] < faint ? FAINT_FRAMES : LOUD_FRAMES))
            found |= smooth(&codec->bands[frames->wide], frames + start, stop - start);
    }
    return found;
}
