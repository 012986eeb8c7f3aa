#include "readings.h"

#include <stdlib.h>
#include <string.h>

#include "report.h"
#include "text.h"

enum { SHORTEST_WORD = 8 };   /* no packet is shorter, and neither is a line of wrapped base64, but for the last */
enum { MOST_WORDS = 24 };     /* in a wrapped packet: each one more is another chance for a checksum to match */
enum { LONG_FILE = 1 << 16 }; /* bytes: a text with so much coded speech is not searched word by word */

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
    bool opens = reading.count && open_to_count(&reading, options, tries_both);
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

bool add_text(Received *received, const Options *options, const char *path, const Buffer *file) {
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
