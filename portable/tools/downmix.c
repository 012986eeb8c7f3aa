/* Many channels to one of 16 bits, without losing speech that a plain mean would halve or cancel. */

#include <math.h>

#include "wav.h"

static const double WINDOW_SECONDS = 0.005; /* between two choices of the weights */
static const double MEMORY_SECONDS = 3;     /* of the covariance, which outlasts a pause */
static const double OFFSET_SECONDS = 0.1;   /* over which a channel's DC is found */
static const double OPPOSED = -0.3;         /* the correlation below which a channel counts as inverted */
static const double SILENT_ENERGY = 1e-12;

void downmix_start(Downmixer *mixer, PcmLayout layout) {
    *mixer = (Downmixer){.layout = layout};
    for (int i = 0; i < layout.channels; i++) {
        mixer->signs[i] = 1;
        mixer->weights[i] = mixer->aims[i] = 1.0 / layout.channels;
    }
}

/* The gain is the channels' total power over the power of their sum: 1/n for n copies of a signal, and 1 for speech on
 * one channel alone, or for a call with one party on each. */
static void choose_weights(Downmixer *mixer) {
    int channels = mixer->layout.channels, leader = 0;
    double (*covariance)[WAV_MOST_CHANNELS] = mixer->covariance;
    double total = 0, most = 0, summed = 0;
    for (int i = 0; i < channels; i++) {
        total += covariance[i][i];
        most = fmax(most, covariance[i][i]);
    }
    if (most < SILENT_ENERGY)
        return;
    while (covariance[leader][leader] <= most / 2) /* the first of the loud ones, so that rounding never picks */
        leader++;
    for (int i = 0; i < channels; i++) {
        bool is_opposed = covariance[leader][i] < OPPOSED * sqrt(covariance[i][i] * covariance[leader][leader]);
        mixer->signs[i] = is_opposed ? -mixer->signs[leader] : mixer->signs[leader];
    }
    for (int i = 0; i < channels; i++) {
        for (int j = 0; j < channels; j++) {
            summed += mixer->signs[i] * covariance[i][j] * mixer->signs[j];
            covariance[i][j] *= 1 - WINDOW_SECONDS / MEMORY_SECONDS;
        }
    }
    for (int i = 0; i < channels; i++)
        mixer->aims[i] = mixer->signs[i] * total / fmax(summed, total);
}

static double mix(Downmixer *mixer, const float *frame) {
    int channels = mixer->layout.channels;
    size_t window = 1 + (size_t)(WINDOW_SECONDS * mixer->layout.sample_rate);
    double centred[WAV_MOST_CHANNELS], sum = 0;
    for (int i = 0; i < channels; i++) {
        centred[i] = frame[i] - mixer->offsets[i];
        mixer->offsets[i] += centred[i] / (1 + OFFSET_SECONDS * mixer->layout.sample_rate);
        mixer->weights[i] += (mixer->aims[i] - mixer->weights[i]) / (double)(window - mixer->place); /* no clicks */
        sum += mixer->weights[i] * frame[i];
    }
    for (int i = 0; i < channels; i++) {
        for (int j = 0; j < channels; j++)
            mixer->covariance[i][j] += centred[i] * centred[j];
    }
    mixer->place = (mixer->place + 1) % window;
    if (!mixer->place)
        choose_weights(mixer);
    return sum;
}

void downmix(Downmixer *mixer, const float *frames, size_t count, int16_t *samples) {
    size_t channels = (size_t)mixer->layout.channels;
    for (size_t i = 0; i < count; i++) {
        double value = 32768 * (channels == 1 ? frames[i] : mix(mixer, frames + i * channels));
        samples[i] = (int16_t)(value >= INT16_MAX ? INT16_MAX : value <= INT16_MIN ? INT16_MIN : lrint(value));
    }
}
