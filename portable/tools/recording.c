#include "recording.h"

#include <poll.h>

#include "models.h"
#include "output.h"

enum { LOWEST_RATE = 4000, HIGHEST_RATE = 192000 };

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
    recording->input = open_input(options->input);
    if (has_extension(options->input, " mal pkt live kiss base64 "))
        fail(options->input, "that is a name for coded speech; expected audio (did you mean decode?)");
    if (!wav_open(&recording->reader, read_some, &recording->input, is_raw ? &raw : NULL))
        fail(options->input, "%s", recording->reader.error);
    recording->sample_rate = recording->reader.layout.sample_rate;
    recording->samples = 0;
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
    if (!count && reader->warning)
        warn(recording->input.path, "%s", reader->warning);
    downmix(&recording->mixer, frames, count, samples);
    recording->samples += count;
    return count;
}

bool is_idle(const Recording *recording, int milliseconds) {
    struct pollfd input = {.fd = recording->input.descriptor, .events = POLLIN};
    return !wav_is_ready(&recording->reader) && !poll(&input, 1, milliseconds);
}

char *size_and_rate(double seconds, uint64_t size) {
    long long bytes = (long long)size;
    if (seconds <= 0)
        return formatted("0.00 s, %lld byte%s", bytes, plural(bytes));
    return formatted("%.2f s, %lld byte%s, %.0f bit/s", seconds, bytes, plural(bytes), 8 * (double)size / seconds);
}

const malcodec_model *encoding_model(const Options *options) {
    const malcodec_model *model = find_model(options, 2);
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
