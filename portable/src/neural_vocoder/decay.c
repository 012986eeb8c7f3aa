/* Hastens the decay after each sound, as a suppressor of late reverberation does. */
#include "neural_vocoder/neural.h"

static const float MEMORY = 0.96f;  /* of the tail's power, from one frame to the next */
static const float SHARE = 0.01f;   /* of the tail, that a frame is taken to hold */
static const float DEEPEST_CUT = 6; /* as a ratio of powers, so that a quiet sound survives a loud one */

void mc_hasten_decay(const mc_band *band, mc_frame *frame, float *tail) {
    const int points = band->points;
    float power[MC_WIDE_BANDS], cuts[MC_WIDE_BANDS], *envelope = frame->envelope;
    mc_frame_power(band, frame, power);
    for (int i = 0; i < points; i++) {
        const float cut = 1 + SHARE * tail[i] / power[i];
        cuts[i] = MC_MIN(cut, DEEPEST_CUT);
        tail[i] += (1 - MEMORY) * (power[i] - tail[i]);
    }
    band->kernels->log(cuts, points);
    const float steady = log1pf(SHARE);
    for (int i = 0; i < points; i++) {
        const float lowered = envelope[i] - cuts[i] + steady;
        envelope[i] = envelope[i] > MC_SILENCE ? MC_MAX(lowered, MC_SILENCE) : envelope[i];
    }
}
