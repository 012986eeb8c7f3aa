/* The decoders' output, as WAV or headerless 16-bit PCM, and what both decoders ask of their options. */

#include <limits.h>
#include <math.h>

#include "malc.h"

enum {
    RAW_RATE = 8000,
};

Playback plan_playback(const Options *options) {
    const char *format = options->raw ? "raw" : options->format;
    if (format && *format == '.')
        format++;
    Playback playback = {.path = output_path(options, format ? format : "wav"), .number = 1};
    if (!format)
        format = *extension(playback.path) ? extension(playback.path) : "wav";
    playback.is_raw = is_among(format, " raw pcm s16 sw sln ");
    if (!playback.is_raw && !is_among(format, " wav wave "))
        fail(NULL, "cannot write %s: malc writes wav or raw, not %s", playback.path, format);
    check_output(options, playback.path);
    playback.first_path = formatted("%s", playback.path);
    return playback;
}

Settings playback_settings(const Options *options, const Playback *playback) {
    double max_ms = ceil(1000 * options->max_seconds);
    Settings settings = {{MALCODEC_MAX_MS, max_ms < INT_MAX ? (int)max_ms : 0}, 2};
    if (playback) {
        add_setting(&settings, MALCODEC_VOCODER, options->vocoder);
        /* Raw output cannot state its rate, so that does not follow the speech. A pipe keeps its first. */
        int rate = options->sample_rate || !playback->is_raw ? options->sample_rate : RAW_RATE;
        add_setting(&settings, MALCODEC_SAMPLE_RATE, is_piped(playback->path) && !rate ? playback->sample_rate : rate);
    }
    return settings;
}

static void write_header(const Playback *playback, uint64_t samples) {
    uint32_t header[WAV_HEADER_BYTES / 4];
    wav_header(header, playback->sample_rate, samples);
    write_output(&playback->output, header, sizeof header);
}

/* It passes over a name that is taken, since what came from a port cannot be read again. */
static void number_path(Playback *playback, const Options *options) {
    const char *first = playback->first_path, *suffix = first + strlen(first) - strlen(extension(first));
    suffix -= *suffix != 0;
    do {
        free(playback->path);
        playback->path = formatted("%.*s-%d%s", (int)(suffix - first), first, ++playback->number, suffix);
    } while (!options->force && !access(playback->path, F_OK));
}

void begin_playback(Playback *playback, const Options *options, int sample_rate, bool is_wide, uint64_t samples) {
    if (is_wide && playback->is_raw && !options->sample_rate && !playback->has_warned) {
        warn(options->input,
             "raw output is at 8000 Hz, which drops the band above 4 kHz; --sample-rate 16000 keeps it");
        playback->has_warned = true;
    }
    bool is_later = playback->sample_rate;
    playback->sample_rate = sample_rate, playback->samples = 0;
    if (is_later && is_piped(playback->path))
        return;
    if (is_later)
        number_path(playback, options);
    playback->output = open_output(options, playback->path);
    if (!playback->is_raw)
        write_header(playback, samples);
}

void play(Playback *playback, const int16_t *samples, uint64_t count) {
    static const int16_t silence[BLOCK_SAMPLES];
    for (uint64_t done = 0; done < count; done += BLOCK_SAMPLES) {
        size_t block = count - done < BLOCK_SAMPLES ? (size_t)(count - done) : BLOCK_SAMPLES;
        write_output(&playback->output, samples ? samples + done : silence, block * sizeof *samples);
    }
    playback->samples += count;
}

void end_playback(Playback *playback, const Options *options, long long count, const char *unit) {
    if (!playback->is_raw && playback->output.target && !lseek(playback->output.descriptor, 0, SEEK_SET))
        write_header(playback, playback->samples);
    close_output(&playback->output);
    double seconds = (double)playback->samples / playback->sample_rate;
    report(options, playback->path, formatted("%.2f s from %lld %s%s", seconds, count, unit, plural(count)));
}
