/* The encoders' input, as mono 16-bit samples, and what both encoders ask of their options. */

#ifndef MALC_RECORDING_H
#define MALC_RECORDING_H

#include "downmix.h"
#include "input.h"
#include "malcodec.h"
#include "options.h"
#include "wav.h"

enum { RECORDING_BLOCK = 4096 };

typedef struct {
    Input input; /* which comes first, so that a recording is an input too */
    WavReader reader;
    Downmixer mixer;
    int sample_rate;
    uint64_t samples; /* read so far */
    bool is_quiet;
    double waited; /* since Ctrl-C */
    size_t last_bytes;
} Recording;

void open_recording(Recording *recording, const Options *options);

/* Gives the samples that have arrived. At the end it gives 0, and prints any warning. */
size_t read_recording(Recording *recording, int16_t samples[RECORDING_BLOCK]);

/* Whether no samples arrive in this time. */
bool is_idle(const Recording *recording, int milliseconds);

/* As in "7.10 s, 702 bytes, 791 bit/s", in a new string. */
char *size_and_rate(double seconds, uint64_t size);

/* The model, which must be able to encode. */
const malcodec_model *encoding_model(const Options *options);

/* As output_path(), and checked. A recording's name is refused, so that `encode *.wav --force` loses nothing. */
char *coded_path(const Options *options, const char *suffix);

#endif
