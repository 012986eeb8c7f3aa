/* The decoders' output, as WAV or headerless 16-bit PCM, and what both decoders ask of their options. */

#ifndef MALC_PLAYBACK_H
#define MALC_PLAYBACK_H

#include "output.h"

typedef struct {
    char *first_path, *path;
    int number; /* of the output, from 1 */
    bool is_raw, has_warned;
    Output output;
    int sample_rate;  /* 0 until it has begun */
    uint64_t samples; /* written so far */
} Playback;

/* Chooses and checks the output. */
Playback plan_playback(const Options *options);

/* The settings of a decoder whose audio goes there. With NULL, only the limit on its length. */
Settings playback_settings(const Options *options, const Playback *playback);

/* Goes on to the next message's output: OUT, OUT-2 and so on, or the same pipe. `messages` is how many there are, whose
 * outputs are all checked first, or 0 if that is not known. */
void choose_path(Playback *playback, const Options *options, int messages);

/* `samples` may be WAV_UNKNOWN_SIZE. */
void begin_playback(Playback *playback, const Options *options, int sample_rate, bool is_wide, uint64_t samples);

/* `samples` may be NULL, for silence. */
void play(Playback *playback, const int16_t *samples, uint64_t count);

/* Closes the output, and reports that it came from `count` of `unit`. */
void end_playback(Playback *playback, const Options *options, long long count, const char *unit);
void free_playback(Playback *playback);

#endif
