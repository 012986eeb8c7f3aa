#include "received.h"

#include <stdlib.h>
#include <string.h>

#include "input.h"
#include "models.h"
#include "output.h"
#include "text.h"
#include "wav.h"

enum { TELLING_BYTES = 256, LARGEST_INPUT = 1 << 30 };
enum { TAGS_BYTE = 0xB8, TAGS_FRAMING = 5, INNER_FORM = 2, LAST_FORM = 3 }; /* of a file, in docs/framing.md */
enum { MOST_JOINS = 16 };     /* places that are tried as the start of a second file; each is a pass over the first */
enum { SHORTEST_WORD = 8 };   /* no packet is shorter, and neither is a line of wrapped base64, but for the last */
enum { MOST_WORDS = 24 };     /* in a wrapped packet: each one more is another chance for a checksum to match */
enum { LONG_FILE = 1 << 16 }; /* bytes: a text with so much coded speech is not searched word by word */

static const Settings COUNTING = {{MALCODEC_SALVAGE, 1, MALCODEC_MAX_MS, 0}, 4};

static bool is_file(const uint8_t *bytes, size_t size) {
    return size && bytes[0] >> 6 == 2;
}

/* Takes `bytes` over. */
static void add_piece(Received *received, uint8_t *bytes, size_t size) {
    if (!(received->count & (received->count - 1)))
        received->pieces = resized(received->pieces, 2 * received->count + 1, sizeof *received->pieces);
    received->pieces[received->count++] = (malcodec_packet){resized(bytes, size, 1), size};
}

void close_received(Received *received) {
    malcodec_decoder_destroy(received->decoder);
    for (size_t i = 0; i < received->count; i++)
        free((void *)received->pieces[i].bytes);
    free(received->pieces);
}

static int open_with(Received *received, const malcodec_model *model, const Settings *settings) {
    int error;
    malcodec_decoder_destroy(received->decoder);
    received->decoder = malcodec_decoder_create(model, settings->list, &error);
    if (!received->decoder)
        return error;
    if (received->is_packets)
        return malcodec_decoder_open_packets(received->decoder, received->pieces, received->count);
    return malcodec_decoder_open(received->decoder, received->pieces[0].bytes, received->pieces[0].size);
}

static int likely_version(const uint8_t *bytes, size_t size) {
    return !size || bytes[0] < 0x40 || bytes[0] >> 3 == 0xA0 >> 3 ? 1 : 2;
}

/* A decoder that has opened these bytes as one intact packet or file, or NULL. It lasts until the next call. */
static const malcodec_decoder *intact(const Options *options, const uint8_t *bytes, size_t size) {
    static const int settings[] = {MALCODEC_MAX_MS, 0, MALCODEC_VOCODER, MALCODEC_CLASSIC, MALCODEC_END};
    static malcodec_decoder *decoders[2];
    static malcodec_packet packet;
    packet = (malcodec_packet){bytes, size};
    int likely = likely_version(bytes, size), last = size && bytes[0] == TAGS_BYTE ? 1 : likely;
    for (int version = likely; version >= last; version--) {
        malcodec_decoder **decoder = &decoders[version - 1];
        if (!*decoder)
            *decoder = malcodec_decoder_create(find_model(options, version), settings, NULL);
        if (malcodec_decoder_open_packets(*decoder, &packet, 1) == MALCODEC_OK)
            return *decoder;
    }
    return NULL;
}

/* Checking a model takes it into memory, so the likely one is tried first, and the other only with `tries_both`. */
static int open_pieces(Received *received, const Options *options, const Settings *settings, bool tries_both) {
    int version = likely_version(received->pieces[0].bytes, received->pieces[0].size);
    int error = open_with(received, find_model(options, version), settings);
    bool may_be_other = error == MALCODEC_WRONG_MODEL || error == MALCODEC_DAMAGED || error == MALCODEC_NOT_SPEECH;
    if (!may_be_other || options->model || !tries_both)
        return error;
    return open_with(received, find_model(options, 3 - version), settings) == MALCODEC_OK ? MALCODEC_OK : error;
}

/* A text's packets, where `breaks` line ends in a row part two of them, and with 0 nothing does. */
static Received read_text(const char *text, size_t length, int breaks) {
    Received reading = {.is_packets = true};
    size_t start = 0;
    int run = 0;
    for (size_t at = 0; at <= length; at++) {
        if (at < length && text[at] == ' ')
            continue;
        run = at < length && text[at] == '\n' ? run + 1 : 0;
        if (at < length && (!breaks || run != breaks))
            continue;
        uint8_t *bytes = resized(NULL, at - start, 1);
        size_t size = text_decode(text + start, at - start, bytes);
        if (size)
            add_piece(&reading, bytes, size);
        else
            free(bytes);
        start = at;
    }
    return reading;
}

static bool is_in_word(char character) {
    return !strchr(" \n?", character);
}

/* Moves `*at` past the next word and its '=', and copies them out. Returns their length, which is 0 at the end. */
static size_t take_word(const char *text, size_t length, size_t *at, char *word) {
    size_t count = 0;
    while (*at < length && !is_in_word(text[*at]))
        ++*at;
    while (*at < length && is_in_word(text[*at]) && (!count || word[count - 1] != '=' || text[*at] == '='))
        word[count++] = text[(*at)++];
    return count;
}

/* Each word, or run of long ones, that spells something intact. */
static Received read_words(const Options *options, const char *text, size_t length) {
    Received reading = {.is_packets = true};
    char *run = resized(NULL, length, 1);
    uint8_t *bytes = resized(NULL, length, 1);
    for (size_t next = 0, word; (word = take_word(text, length, &next, run)) > 0;) {
        for (size_t at = next, words = 1, count = word; word; words++, count += word) {
            size_t size = text_decode(run, count, bytes);
            if (count >= SHORTEST_WORD && intact(options, bytes, size)) {
                add_piece(&reading, memcpy(resized(NULL, size, 1), bytes, size), size);
                next = at;
                break;
            }
            bool may_go_on = word >= SHORTEST_WORD && run[count - 1] != '=' && words < MOST_WORDS;
            word = may_go_on ? take_word(text, length, &at, run + count) : 0;
        }
    }
    free(run);
    free(bytes);
    return reading;
}

/* All the words as one damaged file. A lost or added character shifts the rest, so the four shifts follow one another,
 * from the `first`. */
static Received read_shifted(const char *text, size_t length, size_t first) {
    Received reading = {0};
    char *digits = resized(NULL, length, 1);
    uint8_t *bytes = resized(NULL, length, 3);
    size_t count = 0, size = 0;
    for (size_t at = 0; at < length; at++) {
        if (is_in_word(text[at]) && text[at] != '=')
            digits[count++] = text[at];
    }
    for (size_t turn = first; turn < first + 4 && count >= SHORTEST_WORD; turn++)
        size += text_decode(digits + turn % 4, count - turn % 4, bytes + size);
    add_piece(&reading, bytes, size);
    free(digits);
    return reading;
}

/* The reading of a text with the most bytes under good checksums, and how many those are. */
typedef struct {
    Received reading;
    int64_t score;
    bool is_flawless;
} Best;

/* Takes a reading over, and says whether it is the best so far. */
static bool consider(Best *best, Received reading, const Options *options, bool tries_both) {
    if (reading.count == 1 && is_file(reading.pieces[0].bytes, reading.pieces[0].size))
        reading.is_packets = false;
    bool opens = reading.count && open_pieces(&reading, options, &COUNTING, tries_both) == MALCODEC_OK;
    Best found = {reading, opens ? malcodec_decoder_get(reading.decoder, MALCODEC_CODED_BYTES) : 0,
                  opens && !malcodec_decoder_get(reading.decoder, MALCODEC_SKIPPED)};
    malcodec_decoder_destroy(reading.decoder);
    found.reading.decoder = NULL;
    bool is_better = found.score > best->score;
    close_received(is_better ? &best->reading : &found.reading);
    if (is_better)
        *best = found;
    return is_better;
}

/* A line break may part two packets or wrap one, and a salvage looks among other words too. Returns false if the text
 * neither holds coded speech nor begins as that does. */
static bool add_text(Received *received, const Options *options, const char *path, const Buffer *file) {
    char *text = resized(NULL, file->size, 1);
    size_t length = text_clean(file->bytes, file->size, text);
    Best best = {.score = -1};
    for (int tries_both = 0; tries_both <= 1 && best.score <= 0; tries_both++) {
        for (int breaks = 1; breaks <= 3; breaks++)
            consider(&best, read_text(text, length, breaks % 3), options, tries_both);
    }
    bool searches = options->salvage && !best.is_flawless;
    for (size_t first = 0; searches && first < 4; first++)
        consider(&best, read_shifted(text, length, first), options, true);
    if (searches && best.score < LONG_FILE && consider(&best, read_words(options, text, length), options, true))
        warn(path, "some of the text is damaged or is not coded speech, and was skipped");
    bool is_coded = best.score > 0 || text_is_coded(file->bytes, file->size);
    if (is_coded) {
        for (size_t i = 0; i < best.reading.count; i++)
            add_piece(received, (uint8_t *)best.reading.pieces[i].bytes, best.reading.pieces[i].size);
        received->is_packets |= best.reading.is_packets;
        best.reading.count = 0;
    }
    close_received(&best.reading);
    free(text);
    return is_coded;
}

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
                       open_pieces(received, frames->options, &COUNTING, true) == MALCODEC_OK &&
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
