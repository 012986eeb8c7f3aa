/* The encoders' input, as mono 16-bit samples, and what both encoders ask of their options. */

#include <signal.h>

#include "malc.h"

enum { LAST_BYTES = 1 << 20 };          /* at most, of what is still in the pipe after Ctrl-C, */
static const double LAST_SECONDS = 0.5; /* and of waiting for it */

static volatile sig_atomic_t is_ending;
static struct sigaction aborting;

static void end_recording(int number) {
    is_ending = true;
    sigaction(number, &aborting, NULL);
}

/* Ctrl-C is how a recording from a microphone ends, so the first only ends the audio. */
static void catch_interrupt(void) {
    sigaction(SIGINT, NULL, &aborting);
    if (aborting.sa_handler != SIG_IGN)
        sigaction(SIGINT, &(struct sigaction){.sa_handler = end_recording, .sa_flags = SA_RESTART}, NULL);
}

static size_t read_piped(void *source, uint8_t *bytes, size_t capacity) {
    Recording *recording = source;
    while (!is_ending && !wait_for_bytes(&recording->input, LAST_SECONDS))
        continue;
    size_t count = is_ending ? 0 : read_some(&recording->input, bytes, capacity);
    if (is_ending && !count) {
        double start = clock_seconds();
        if (!recording->last_bytes && !recording->is_quiet)
            fputs("malc: the recording ends here; Ctrl-C again discards it\n", stderr);
        if (recording->last_bytes < LAST_BYTES && recording->waited < LAST_SECONDS &&
            wait_for_bytes(&recording->input, LAST_SECONDS - recording->waited))
            count = read_some(&recording->input, bytes, capacity);
        recording->waited += clock_seconds() - start, recording->last_bytes += count;
    }
    if (!count)
        sigaction(SIGINT, &aborting, NULL);
    return count;
}

static bool find_raw_layout(const Options *options, PcmLayout *layout) {
    bool is_raw = pcm_layout_named(extension(options->input), layout);
    if (options->raw && *options->raw) {
        if (!pcm_layout_named(options->raw, layout))
            fail(NULL, "--raw: got '%s'; expected s16, sln16, ulaw, alaw, u8, s24, s32, f32 or f64", options->raw);
    } else if (!is_raw) {
        pcm_layout_named("s16", layout);
    }
    if (options->raw_rate)
        layout->sample_rate = options->raw_rate;
    return is_raw || options->raw || options->raw_rate;
}

void open_recording(Recording *recording, const Options *options) {
    PcmLayout raw;
    bool is_raw = find_raw_layout(options, &raw);
    *recording = (Recording){.input = open_input(options->input), .is_quiet = options->quiet};
    if (has_extension(options->input, " mal pkt live kiss base64 "))
        fail(options->input, "that is a name for coded speech; expected audio (did you mean decode?)");
    if (is_pipe(&recording->input))
        catch_interrupt();
    if (!wav_open(&recording->reader, is_pipe(&recording->input) ? read_piped : read_some, recording,
                  is_raw ? &raw : NULL))
        fail(options->input, "%s", recording->reader.error);
    recording->sample_rate = recording->reader.layout.sample_rate;
    if (recording->sample_rate < LOWEST_RATE || recording->sample_rate > HIGHEST_RATE)
        fail(options->input, "its rate is %d Hz; expected %d to %d", recording->sample_rate, LOWEST_RATE, HIGHEST_RATE);
    downmix_start(&recording->mixer, recording->reader.layout);
}

size_t read_recording(Recording *recording, int16_t samples[RECORDING_BLOCK]) {
    float frames[RECORDING_BLOCK];
    WavReader *reader = &recording->reader;
    size_t count = wav_read(reader, frames, RECORDING_BLOCK / (size_t)reader->layout.channels);
    if (reader->error)
        fail(recording->input.path, "%s", reader->error);
    if (!count && reader->warning && !is_ending)
        warn(recording->input.path, "%s", reader->warning);
    downmix(&recording->mixer, frames, count, samples);
    recording->samples += count;
    return count;
}

bool is_idle(const Recording *recording, int milliseconds) {
    return !wav_is_ready(&recording->reader) && !wait_for_bytes(&recording->input, milliseconds / 1000.0);
}

char *size_and_rate(double seconds, uint64_t size) {
    long long bytes = (long long)size;
    if (seconds <= 0)
        return formatted("0.00 s, %lld byte%s", bytes, plural(bytes));
    return formatted("%.2f s, %lld byte%s, %.0f bit/s", seconds, bytes, plural(bytes), 8 * (double)size / seconds);
}

const malcodec_model *encoding_model(const Options *options) {
    const malcodec_model *model = chosen_model(options);
    if (!malcodec_model_get(model, MALCODEC_CAN_ENCODE))
        fail(options->model, "malc can only decode with this model: it is of format version 1, or has no encoder");
    return model;
}

char *coded_path(const Options *options, const char *suffix) {
    char *path = output_path(options, suffix);
    PcmLayout layout;
    if (pcm_layout_named(extension(path), &layout) ||
        has_extension(path, " wav wave flac ogg oga opus mp3 m4a aac amr aif aiff au caf w64 wma webm mp4 gsm g722 "))
        fail(NULL, "cannot write %s: that is a recording's name, and the output is coded speech", path);
    check_output(options, path);
    return path;
}
