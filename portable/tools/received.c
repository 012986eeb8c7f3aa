#include "received.h"

#include <stdlib.h>
#include <string.h>

#include "input.h"
#include "models.h"
#include "text.h"

enum { TELLING_BYTES = 256, LARGEST_INPUT = 1 << 30 };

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

/* Checking a model takes it into memory, so the likely one is tried first, and the other only with `tries_both`. */
static int open_pieces(Received *received, const Options *options, const Settings *settings, bool tries_both) {
    int first = received->pieces[0].size ? received->pieces[0].bytes[0] : 0;
    int version = first < 0x40 || first >> 3 == 0xA0 >> 3 ? 1 : 2;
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

/* A line break may part two packets or wrap one. Finds the reading with the most bytes under good checksums, and
 * returns how many those are. */
static int64_t best_reading(Received *best, const Options *options, const char *text, size_t length, bool tries_both) {
    static const Settings counting = {{MALCODEC_SALVAGE, 1, MALCODEC_MAX_MS, 0}, 4};
    int64_t most = -1;
    for (int breaks = 1; breaks <= 3; breaks++) {
        Received reading = read_text(text, length, breaks % 3);
        reading.is_packets = reading.count != 1 || !is_file(reading.pieces[0].bytes, reading.pieces[0].size);
        bool opens = reading.count && open_pieces(&reading, options, &counting, tries_both) == MALCODEC_OK;
        int64_t score = opens ? malcodec_decoder_get(reading.decoder, MALCODEC_CODED_BYTES) : 0;
        malcodec_decoder_destroy(reading.decoder);
        reading.decoder = NULL;
        close_received(score > most ? best : &reading);
        if (score > most) {
            *best = reading;
            most = score;
        }
    }
    return most;
}

static void add_text(Received *received, const Options *options, const Buffer *file) {
    char *text = resized(NULL, file->size, 1);
    size_t length = text_clean(file->bytes, file->size, text);
    Received best = {0};
    if (!best_reading(&best, options, text, length, false))
        best_reading(&best, options, text, length, true);
    for (size_t i = 0; i < best.count; i++)
        add_piece(received, (uint8_t *)best.pieces[i].bytes, best.pieces[i].size);
    received->is_packets |= best.is_packets;
    best.count = 0;
    close_received(&best);
    free(text);
}

static void add_file(Received *received, const Options *options, const char *path) {
    Input input = open_input(path);
    Buffer file = {0};
    read_until(&input, &file, TELLING_BYTES);
    if (file.size >= 12 && (!memcmp(file.bytes + 8, "WAVE", 4) || !memcmp(file.bytes, "fLaC\0", 5)))
        fail(path, "this is audio, not coded speech (did you mean encode?)");
    if (!received->is_packets && !options->salvage && !is_file(file.bytes, file.size) &&
        !text_is_coded(file.bytes, file.size))
        fail(path, "%s; if it is packets, say so with --packets, --live or --framing",
             malcodec_strerror(MALCODEC_NOT_SPEECH));
    read_until(&input, &file, LARGEST_INPUT);
    close_input(&input);
    if (file.size >= LARGEST_INPUT)
        fail(path, "it is over 1 GB, and malc reads coded speech whole");
    if (text_is_coded(file.bytes, file.size)) {
        add_text(received, options, &file);
        free(file.bytes);
    } else {
        add_piece(received, file.bytes, file.size);
    }
}

static void add_frame(void *received, const uint8_t *packet, size_t size) {
    add_piece(received, memcpy(resized(NULL, size, 1), packet, size), size);
}

static const char *advice(int error, const Options *options) {
    if (error == MALCODEC_WRONG_MODEL)
        return "; name it with --model";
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
    } else if (options->framing || has_extension(input, " kiss ")) {
        received.is_packets = true;
        read_frames(input, add_frame, &received);
    } else {
        add_file(&received, options, input);
    }
    if (!received.count)
        fail(input, "there are no packets in it%s",
             is_folder(input) ? " (the malcodec command takes whole folders of .mal files)" : "");
    int error = open_pieces(&received, options, &settings, true);
    if (error)
        fail(input, "%s%s", malcodec_strerror(error), advice(error, options));
    return received;
}

void warn_of_losses(const Options *options, const Received *received) {
    const malcodec_decoder *decoder = received->decoder;
    long long skipped = malcodec_decoder_get(decoder, MALCODEC_SKIPPED);
    double lost = (double)malcodec_decoder_get(decoder, MALCODEC_LOST_SAMPLES);
    if (skipped)
        warn(options->input, "skipped %lld part%s: damaged, or from another message", skipped, plural(skipped));
    if (lost > 0)
        warn(options->input, "%.2f s are missing, and silence stands for them",
             lost / (double)malcodec_decoder_get(decoder, MALCODEC_SAMPLE_RATE));
    if (!malcodec_decoder_get(decoder, MALCODEC_HAS_END))
        warn(options->input, "the end is missing");
}
