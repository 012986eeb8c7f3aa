#include "playback.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "wav.h"

enum { RAW_RATE = 8000, LOWEST_RATE = 4000, HIGHEST_RATE = 192000, BLOCK_SAMPLES = 8192 };

Playback plan_playback(const Options *options) {
    const char *format = options->raw ? "raw" : options->format;
    if (format && *format == '.')
        format++;
    Playback playback = {.path = output_path(options, format ? format : "wav")};
    if (!format)
        format = *extension(playback.path) ? extension(playback.path) : "wav";
    playback.is_raw = is_among(format, " raw pcm s16 sw sln ");
    if (!playback.is_raw && !is_among(format, " wav wave "))
        fail(NULL, "cannot write %s: malc writes wav or raw, not %s", playback.path, format);
    if (options->sample_rate && (options->sample_rate < LOWEST_RATE || options->sample_rate > HIGHEST_RATE))
        fail(NULL, "--sample-rate is %d; expected %d to %d", options->sample_rate, LOWEST_RATE, HIGHEST_RATE);
    check_output(options, playback.path);
    playback.first_path = formatted("%s", playback.path);
    return playback;
}

Settings playback_settings(const Options *options, const Playback *playback) {
    double max_ms = ceil(1000 * options->max_seconds);
    Settings settings = {{MALCODEC_MAX_MS, max_ms < INT_MAX ? (int)max_ms : 0}, 2};
    if (playback) {
        int vocoder = options->vocoder && !strcmp(options->vocoder, "neural") ? MALCODEC_NEURAL : MALCODEC_CLASSIC;
        add_setting(&settings, MALCODEC_VOCODER, options->vocoder ? vocoder : 0);
        /* Raw output cannot state its rate, so that does not follow the speech. A pipe keeps its first. */
        int rate = options->sample_rate || !playback->is_raw ? options->sample_rate : RAW_RATE;
        add_setting(&settings, MALCODEC_SAMPLE_RATE, is_piped(playback->path) && !rate ? playback->sample_rate : rate);
    }
    return settings;
}

static void write_header(const Playback *playback, uint64_t samples) {
    uint8_t header[WAV_HEADER_BYTES];
    wav_header(header, playback->sample_rate, samples);
    write_output(&playback->output, header, sizeof header);
}

static char *numbered(const char *path, int number) {
    int stem = (int)(strlen(path) - strlen(extension(path))) - (*extension(path) != 0);
    return formatted("%.*s-%d%s", stem, path, number, path + stem);
}

void choose_path(Playback *playback, const Options *options, int messages) {
    if (is_piped(playback->first_path))
        return;
    for (int number = 2; !playback->number && number <= messages; number++) {
        char *path = numbered(playback->first_path, number);
        check_output(options, path);
        free(path);
    }
    /* What comes from a port cannot be read again, so it passes over a name that is taken. */
    while (playback->number++) {
        free(playback->path);
        playback->path = numbered(playback->first_path, playback->number);
        if (messages || options->force || access(playback->path, F_OK))
            break;
    }
}

void begin_playback(Playback *playback, const Options *options, int sample_rate, bool is_wide, uint64_t samples) {
    if (is_wide && playback->is_raw && !options->sample_rate && !playback->has_warned) {
        warn(options->input, "raw output is at 8000 Hz, which drops the upper band; --sample-rate 16000 keeps it");
        playback->has_warned = true;
    }
    bool goes_on = playback->sample_rate && is_piped(playback->path);
    playback->sample_rate = sample_rate, playback->samples = 0;
    if (!goes_on)
        playback->output = open_output(options, playback->path);
    if (!goes_on && !playback->is_raw)
        write_header(playback, samples);
}

void play(Playback *playback, const int16_t *samples, uint64_t count) {
    uint8_t bytes[2 * BLOCK_SAMPLES];
    for (uint64_t done = 0; done < count; done += BLOCK_SAMPLES) {
        size_t block = count - done < BLOCK_SAMPLES ? (size_t)(count - done) : BLOCK_SAMPLES;
        for (size_t i = 0; i < block; i++) {
            uint16_t sample = samples ? (uint16_t)samples[done + i] : 0;
            bytes[2 * i] = (uint8_t)sample;
            bytes[2 * i + 1] = (uint8_t)(sample >> 8);
        }
        write_output(&playback->output, bytes, 2 * block);
    }
    playback->samples += count;
}

void end_playback(Playback *playback, const Options *options, long long count, const char *unit) {
    if (!playback->is_raw && playback->output.target) {
        rewind_output(&playback->output);
        write_header(playback, playback->samples);
    }
    close_output(&playback->output);
    report(options, playback->path, "%.2f s from %lld %s%s", (double)playback->samples / playback->sample_rate, count,
           unit, plural(count));
}

void free_playback(Playback *playback) {
    free(playback->path);
    free(playback->first_path);
}
