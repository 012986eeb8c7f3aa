/* Keeps a damaged packet that looks whole from being much louder than the talk. */
#include "live/live.h"

/* The dB allowed over the loudest recent frame, and the dBFS allowed however quiet the talk has been: as a rule, and
 * amid noise. Noise that passes for a packet nearly always follows noise that did not. */
static const double rise[] = {12, 3}, anyway[] = {-9, -30};
static const double FALL_A_SECOND = 0.5; /* a talker's level outlasts the other side's turn */

void mc_guard_wait(double *loudest, int frames) {
    *loudest -= FALL_A_SECOND * frames / MC_FRAME_RATE;
}

void mc_guard_level(const mc_codec *codec, double *loudest, mc_frame *frames, int count, bool amid_noise) {
    const double ceiling = MC_MAX(*loudest + rise[amid_noise], anyway[amid_noise]);
    mc_guard_wait(loudest, count);
    for (int frame = 0; frame < count; frame++) {
        const double level = mc_frame_level(codec->bands, &frames[frame]);
        *loudest = MC_MAX(*loudest, MC_MIN(level, ceiling));
        if (level > ceiling)
            mc_amplify(&frames[frame], MC_NEPERS_PER_DB * (ceiling - level));
    }
}
