/* Many channels to one of 16 bits, without losing speech that a plain mean would halve or cancel. */

#ifndef MALC_DOWNMIX_H
#define MALC_DOWNMIX_H

#include "wav.h"

typedef struct {
    PcmLayout layout;
    size_t place; /* in the present window */
    double offsets[WAV_MOST_CHANNELS], signs[WAV_MOST_CHANNELS], weights[WAV_MOST_CHANNELS], aims[WAV_MOST_CHANNELS];
    double covariance[WAV_MOST_CHANNELS][WAV_MOST_CHANNELS];
} Downmixer;

void downmix_start(Downmixer *mixer, PcmLayout layout);

/* Sums the channels, with inverted ones turned over and copies of one signal counted once. The result does not depend
 * on how the frames are cut into calls. */
void downmix(Downmixer *mixer, const float *frames, size_t count, int16_t *samples);

#endif
