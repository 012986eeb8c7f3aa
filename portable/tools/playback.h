/* The decoders' output, as WAV or headerless 16-bit PCM, and what both decoders ask of their options. */

#ifndef MALC_PLAYBACK_H
#define MALC_PLAYBACK_H

#include <stdint.h>

#include "options.h"
#include "output.h"

typedef struct {
    char *path;
    bool is_raw;
    Output output;
    int sample_rate;  /* 0 until it has begun */
    uint64_t samples; /* written so far */
} Playback;

/* Chooses and checks the output. */
Playback plan_playback(const Options *options);

/* The settings of a decoder whose audio goes there. With NULL, only the limit on its length. */
Settings playback_settings(const Options *options, const Playback *playback);

/* `samples` may be WAV_UNKNOWN_SIZE. */
void begin_playback(Playback *playback, const Options *options, int sample_rate, uint64_t samples);

/* `samples` may be NULL, for silence. */
void play(Playback *playback, const int16_t *samples, uint64_t count);

/* Closes the output, and reports that it came from `count` of `unit`. */
void end_playback(Playback *playback, const Options *options, long long count, const char *unit);

#endif
