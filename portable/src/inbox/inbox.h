/* From whatever arrives to the messages in it, as docs/framing.md specifies. Checksums decide what is speech. */
#ifndef MC_INBOX_H
#define MC_INBOX_H

#include "live/splitter.h"

enum { MC_MOST_MESSAGES = 1 << 16, MC_BUCKETS = 1 << 14 };

/* ---- sorting.c ---- */

typedef struct mc_sender {
    struct mc_sender *other; /* in the same bucket */
    mc_kiss_reader reader;   /* which keeps a frame that has not all come */
    bool sends_kiss;
    char name[];
} mc_sender;

/* A packet or a chunk: the blocks from `start` up to `stop`, which end at sample `end`. */
typedef struct mc_part {
    struct mc_part *previous, *next, *children[2]; /* in order of time, as a list and as a tree */
    struct mc_part *other;                         /* in the same bucket */
    struct mc_held *message;
    int32_t start, stop;
    int64_t end;
    bool is_last;
    malcodec_packet coded;
} mc_part;

/* What the parts of one message have in common. */
typedef struct {
    const mc_sender *sender;
    const malcodec_model *model;
    bool is_file, wideband;
    int mark;
} mc_key;

/* A message, or as much of it as has come. */
typedef struct mc_held {
    mc_pool pool; /* which holds it and its parts */
    mc_key key;
    struct mc_held *other; /* in the same bucket */
    int number;
    mc_part *first, *last, *root;
    int64_t parts, bytes, samples; /* that have come */
    bool is_mixed;
} mc_held;

/* A packet, a run of a file's chunks, or with no model the head of a damaged file. In text, it lies from `place` up
 * to `end`. */
typedef struct mc_find {
    struct mc_find *next;
    const malcodec_model *model;
    size_t place, end, size;
    uint8_t bytes[];
} mc_find;

/* A model, and room to try its payloads in. */
typedef struct {
    const malcodec_model *model;
    mc_payload payload;
} mc_trier;

struct malcodec_inbox {
    mc_pool pool;
    mc_trier *triers;
    int model_count, max_bytes;
    mc_screen screen; /* for the first model that has live talk */

    mc_held *messages[MC_MOST_MESSAGES], *by_key[MC_BUCKETS];
    mc_part *by_bytes[MC_BUCKETS];
    mc_sender *by_name[MC_BUCKETS];
    int count, latest;
    int64_t repeats, skipped, strangers;

    mc_packet believed, unknown; /* the latest packet that was found, and that was of no known model */
    int believed_id, unknown_id;
};

/* The one with this name, which is added if it is new. NULL if there is no memory. */
mc_sender *mc_sender_named(malcodec_inbox *inbox, const char *name);
/* Puts a find in the message that it fits, or in a new one, unless it is a repeat. */
int mc_keep(malcodec_inbox *inbox, const mc_sender *sender, const mc_find *find);

static inline bool mc_has_all(const mc_held *message) {
    return message->last->is_last && message->samples == message->last->end;
}

/* NULL if there is none of this number. */
static inline const mc_held *mc_message_at(const malcodec_inbox *inbox, int number) {
    return inbox && number >= 0 && number < inbox->count ? inbox->messages[number] : NULL;
}

/* ---- finds.c ---- */

/* The search of one piece. `finds` are in order of place, and each pass over a text adds its own from `cursor` on. */
typedef struct {
    malcodec_inbox *inbox;
    mc_pool pool;
    mc_find *finds, **cursor;
    size_t found_bytes;
    int damaged, strangers, live; /* files or frames; parts of another model; live packets */
    bool seems_damaged;           /* something begins as a packet does */
} mc_search;

/* A text in one spelling, as letters of so many `bits`. `places` says where each stands in the text. */
typedef struct {
    const uint8_t *text;
    uint8_t *letters;
    uint32_t *places;
    size_t count;
    int bits;
} mc_row;

/* The bits of a letter. Only a hexadecimal one has room to say that other words have come since the last. */
enum { MC_VALUE = 63, MC_FOLLOWS_PROSE = 32, MC_BEGINS_WORD = 64, MC_IS_FOUND = 128 };
enum { MC_PLUS = 62, MC_SLASH = 63 };

/* The letter after so many bytes, from letter `start`. */
static inline size_t mc_letter_after(const mc_row *row, size_t start, size_t size) {
    return start + (size_t)MC_CEIL_DIV(8 * (uint64_t)size, (uint64_t)row->bits);
}

static inline bool mc_ends_word(const mc_row *row, size_t stop) {
    return stop == row->count || row->letters[stop] & MC_BEGINS_WORD;
}

static inline bool mc_adjoins(const mc_packet *one, const mc_packet *other) {
    return one->label == other->label && (one->start == other->stop || one->stop == other->start);
}

/* Takes bytes as a packet, if their check gives this model `id` and their payload decodes. They stand in a `row` from
 * letter `start`, or else in a piece or frame. With `ends_there`, nothing runs on after them. */
bool mc_take_packet(mc_search *search, malcodec_packet coded, int id, bool ends_there, mc_row *row, size_t start);
/* The same for a piece or frame, which may be padded. */
bool mc_take_padded(mc_search *search, malcodec_packet piece);
/* Takes each file or run of chunks among the bytes, which are those of a `row` from letter `shift` if that is given. */
bool mc_take_files(mc_search *search, malcodec_packet piece, mc_row *row, size_t shift);
/* Whether a piece, frame or word begins with a known model's file, which may be damaged. */
bool mc_begins_file(const malcodec_inbox *inbox, malcodec_packet piece);
/* Notes what a piece, frame or word is, in which nothing was found. Returns whether it begins as a packet does. */
bool mc_identify(mc_search *search, malcodec_packet piece);

/* ---- escapes.c ---- */

/* Whether bytes are text of some kind: they have no control characters but those of white space. */
bool mc_is_text(malcodec_packet piece);
/* Writes a piece's characters as one byte each, without their escapes, and returns how many there are. With
 * `is_mail`, quoted-printable is undone first, and there are none if it has no such escape. */
size_t mc_unescape(malcodec_packet piece, bool is_mail, uint8_t *text);
/* The value of a hexadecimal digit, or -1. */
int mc_hex_value(int character);

static inline bool mc_is_letter(int character) {
    return (character | 32) >= 'a' && (character | 32) <= 'z';
}

static inline bool mc_is_digit(int character) {
    return character >= '0' && character <= '9';
}

/* ---- letters.c ---- */

/* Writes the whole bytes in the letters from `start` up to `stop`. */
malcodec_packet mc_spelt(const mc_row *row, size_t start, size_t stop, uint8_t *bytes);
/* Takes the files and packets in a row. `bytes` has room for all that it spells. */
void mc_take_letters(mc_search *search, mc_row *row, uint8_t *bytes);

/* ---- spellings.c ---- */

/* Takes whatever is spelt in the text. */
void mc_take_text(mc_search *search, malcodec_packet piece);

#endif
