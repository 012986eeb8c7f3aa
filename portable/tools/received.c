#include "received.h"

#include <stdlib.h>
#include <string.h>

#include "input.h"
#include "models.h"
#include "output.h"
#include "readings.h"
#include "text.h"
#include "wav.h"

enum { TELLING_BYTES = 256, LARGEST_INPUT = 1 << 30 };
enum { TAGS_FRAMING = 5, INNER_FORM = 2, LAST_FORM = 3 }; /* of a file, in docs/framing.md */
enum { MOST_JOINS = 16 }; /* places that are tried as the start of a second file; each is a pass over the first */

static void refuse_talk(const Options *options, const uint8_t *bytes, size_t size) {
    malcodec_live_decoder *decoder = malcodec_live_decoder_create(find_model(options, 2), NULL, NULL);
    bool is_live = begins_talk(decoder, bytes, size);
    malcodec_live_decoder_destroy(decoder);
    if (is_live)
        fail(options->input, "this is live talk, which malc reads only with decode --live");
}

static void add_file(Received *received, const Options *options, const char *path) {
    Input input = open_input(path);
    Buffer file = {0};
    read_until(&input, &file, TELLING_BYTES);
    if (begins_audio(file.bytes, file.size))
        fail(path, "this is audio, not coded speech (did you mean encode?)");
    if (!received->is_packets && !file.size)
        fail(path, "it is empty; expected coded speech");
    if (!received->is_packets && !options->salvage && !is_file(file.bytes, file.size) &&
        !text_is_coded(file.bytes, file.size)) {
        refuse_talk(options, file.bytes, file.size);
        fail(path, "%s; %s", malcodec_strerror(MALCODEC_NOT_SPEECH),
             text_is_any(file.bytes, file.size) ? "decode --salvage looks for some among other words"
                                                : "if it is packets, say so with --packets, --live or --framing");
    }
    read_until(&input, &file, LARGEST_INPUT);
    close_input(&input);
    if (file.size >= LARGEST_INPUT)
        fail(path, "it is over 1 GB, and malc reads coded speech whole");
    bool is_text = (options->salvage ? text_is_any : text_is_coded)(file.bytes, file.size);
    if (is_text && add_text(received, options, path, &file))
        free(file.bytes);
    else
        add_piece(received, file.bytes, file.size);
}

typedef struct {
    Received *received;
    const Options *options;
    size_t others;
    bool has_end, is_whole;
} Frames;

/* A TNC passes on all that it hears, so other frames are left out. It never closes its end either, so from a pipe the
 * frame that completes a message is the last. */
static void add_frame(void *user, const uint8_t *packet, size_t size) {
    Frames *frames = user;
    Received *received = frames->received;
    if (frames->is_whole)
        return;
    const malcodec_decoder *decoder = intact(frames->options, packet, size);
    if (!decoder) {
        frames->others++;
        return;
    }
    frames->has_end |= malcodec_decoder_get(decoder, MALCODEC_HAS_END) == 1;
    add_piece(received, memcpy(resized(NULL, size, 1), packet, size), size);
    frames->is_whole = frames->has_end && is_piped(frames->options->input) &&
                       open_to_count(received, frames->options, true) &&
                       malcodec_decoder_get(received->decoder, MALCODEC_HAS_END) &&
                       !malcodec_decoder_get(received->decoder, MALCODEC_LOST_SAMPLES);
}

static void add_frames(Received *received, const Options *options) {
    Frames frames = {.received = received, .options = options};
    received->is_packets = true;
    read_frames(options->input, add_frame, &frames, &frames.is_whole);
    if (!received->count && !frames.others)
        fail(options->input, "there are no KISS frames in it");
    if (!received->count)
        fail(options->input,
             "none of its KISS frames holds a message's packet for this model (a talk needs decode --live)");
    if (frames.others)
        warn(options->input, "%zu of %zu KISS frames are damaged or hold something else, and were skipped",
             frames.others, frames.others + received->count);
}

/* Whether bytes begin with a file's first chunk, or with tags before one, and name a model that is at hand. */
static bool begins_file(const Options *options, const uint8_t *bytes, size_t size) {
    size_t at = size > 2 && bytes[0] == TAGS_BYTE ? TAGS_FRAMING + (size_t)(bytes[1] << 8 | bytes[2]) : 0;
    if (at + 4 > size || bytes[at] >> 4 != 0xA || bytes[at] % 4 == LAST_FORM ||
        (bytes[at] % 4 == INNER_FORM && bytes[at + 3]))
        return false;
    const malcodec_model *model = find_model(options, likely_version(bytes + at, size - at));
    return (bytes[at + 1] << 8 | bytes[at + 2]) == malcodec_model_get(model, MALCODEC_MODEL_ID);
}

static void refuse_joined(const Options *options, const uint8_t *bytes, size_t size) {
    for (size_t at = 1, attempts = 0; at < size && attempts < MOST_JOINS; at++) {
        if (!begins_file(options, bytes + at, size - at))
            continue;
        attempts++;
        if (is_file(bytes, size) && intact(options, bytes, at))
            fail(options->input,
                 "these are several streams joined, and the second begins at byte %zu; cut them apart there "
                 "(head -c %zu, and tail -c +%zu)",
                 at, at, at + 1);
    }
}

static const char *advice(int error, const Options *options) {
    if (error == MALCODEC_WRONG_MODEL)
        return options->model ? " (--model)" : "; name it with --model";
    if (error == MALCODEC_TOO_LONG && options->max_seconds > 0)
        return " (--max-seconds)";
    bool may_salvage = options->command == DECODE && !options->salvage;
    return may_salvage && (error == MALCODEC_DAMAGED || error == MALCODEC_MIXED) ? "; --salvage plays what is intact"
                                                                                 : "";
}

Received open_received(const Options *options, Settings settings) {
    const char *input = options->input;
    Received received = {.is_packets = options->packets || is_folder(input) || has_extension(input, " pkt ")};
    if (is_folder(input)) {
        char **paths = list_folder(input);
        for (char **path = paths; *path; path++) {
            if (!is_folder(*path) && (options->packets || has_extension(*path, " pkt ")))
                add_file(&received, options, *path);
        }
        free_list(paths);
    } else if (options->framing || (has_extension(input, " kiss ") && !options->packets)) {
        add_frames(&received, options);
    } else {
        add_file(&received, options, input);
    }
    if (!received.count)
        fail(input, "there are no packets in it%s",
             is_folder(input) ? " (the malcodec command takes whole folders of .mal files)" : "");
    int error = open_pieces(&received, options, &settings, true);
    if (error && !received.is_packets) {
        refuse_talk(options, received.pieces[0].bytes, received.pieces[0].size);
        if (error == MALCODEC_DAMAGED)
            refuse_joined(options, received.pieces[0].bytes, received.pieces[0].size);
    }
    if (error)
        fail(input, "%s%s", malcodec_strerror(error), advice(error, options));
    return received;
}

void warn_of_losses(const Options *options, const Received *received) {
    const malcodec_decoder *decoder = received->decoder;
    long long skipped = malcodec_decoder_get(decoder, MALCODEC_SKIPPED);
    double lost = (double)malcodec_decoder_get(decoder, MALCODEC_LOST_SAMPLES);
    if (skipped && !received->is_packets) /* where one damaged chunk counts as several faults */
        warn(options->input, "some of it is damaged, or from another message, and was skipped");
    else if (skipped)
        warn(options->input, "skipped %lld part%s: damaged, or from another message", skipped, plural(skipped));
    if (lost > 0)
        warn(options->input, "%.2f s are missing, and silence stands for them",
             lost / (double)malcodec_decoder_get(decoder, MALCODEC_SAMPLE_RATE));
    if (!malcodec_decoder_get(decoder, MALCODEC_HAS_END))
        warn(options->input, "the end is missing");
}
