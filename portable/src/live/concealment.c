/* Frames for lost packets: the last sound is held briefly and sinks into faint noise, which then fades out. */
#include "live/live.h"

enum { HOLD_FRAMES = 2, DECAY_FRAMES = 8, FADE_FROM_FRAMES = 48, LONGEST_GAP = 1 << 20 };
enum { NOISE_PERCENT = 20 }; /* the quietest of the recent frames give the noise its spectrum and level */

static const double NOISE_BELOW_DB = 25; /* under the loudest of them, so that it is never taken for speech */
static const double FADE_DB_A_SECOND = 60;
static const double RESUME_DB = -6; /* after a gap, so that a vowel that starts midway does not sound like a plosive */

void mc_start_concealer(mc_concealer *concealer, const mc_codec *codec, bool wideband) {
    const mc_frame silent = mc_silent_frame();
    concealer->codec = codec, concealer->band = &codec->bands[wideband];
    concealer->recent[0] = mc_frame_in(concealer->band, &silent);
    concealer->count = 1, concealer->missing = 0;
}

void mc_follow(mc_concealer *concealer, mc_frame *frames, int count) {
    const int kept = MC_MIN(concealer->count, MC_NOISE_MEMORY - count);
    memmove(concealer->recent, concealer->recent + concealer->count - kept, (size_t)kept * sizeof *frames);
    for (int frame = 0; frame < count; frame++)
        concealer->recent[kept + frame] = frames[frame] = mc_frame_in(concealer->band, &frames[frame]);
    if (concealer->missing)
        mc_amplify(frames, MC_NEPERS_PER_DB * RESUME_DB);
    concealer->count = kept + count, concealer->missing = 0;
}

/* The envelope of the background, never louder than the frame before the gap. */
static void find_noise(const mc_concealer *concealer, float *envelope) {
    const int count = concealer->count, quiet = 1 + count * NOISE_PERCENT / 100, points = concealer->band->points;
    double levels[MC_NOISE_MEMORY], loudest = -INFINITY, last = 0, mean = 0;
    for (int frame = 0; frame < count; frame++) {
        last = levels[frame] = mc_frame_level(concealer->codec->bands, &concealer->recent[frame]);
        loudest = MC_MAX(loudest, last);
    }
    mc_fill(envelope, points, 0);
    for (int taken = 0; taken < quiet; taken++) {
        const int frame = mc_least_index(levels, count);
        mean += levels[frame] / quiet, levels[frame] = INFINITY;
        for (int i = 0; i < points; i++)
            envelope[i] += concealer->recent[frame].envelope[i] / (float)quiet;
    }
    const double excess = mean - MC_MIN(loudest - NOISE_BELOW_DB, last);
    for (int i = 0; i < points; i++)
        envelope[i] -= (float)(MC_NEPERS_PER_DB * MC_MAX(excess, 0));
}

void mc_conceal(mc_concealer *concealer, mc_frame *frames, int count) {
    float noise[MC_WIDE_BANDS];
    find_noise(concealer, noise);
    for (mc_frame *frame = frames; frame < frames + count; frame++) {
        const int age = concealer->missing += concealer->missing < LONGEST_GAP;
        const float held = 1 - (float)MC_CLIP(age - HOLD_FRAMES, 0, DECAY_FRAMES) / DECAY_FRAMES;
        *frame = concealer->recent[concealer->count - 1];
        for (int i = 0; i < concealer->band->points; i++)
            frame->envelope[i] = held * frame->envelope[i] + (1 - held) * noise[i];
        for (int i = 0; i < MC_WIDE_VOICING_BANDS; i++)
            frame->voicing[i] *= held;
        mc_amplify(frame, -MC_NEPERS_PER_DB * FADE_DB_A_SECOND * MC_MAX(age - FADE_FROM_FRAMES, 0) / MC_FRAME_RATE);
    }
}
