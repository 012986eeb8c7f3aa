/* Cuts a file or a pipe into live packets. Nothing marks their ends, so they are found as bytes that decode whole.
 *
 * One whole packet is believed where it is expected, or under the talk's own first byte. Another size takes two in a
 * row. Where none is whole, the size shows in the spacing of the first byte. */

#ifndef MALC_FRAMING_H
#define MALC_FRAMING_H

#include <stdbool.h>

#include "malcodec.h"

enum { FEWEST_BYTES = 6 /* of a live packet */ };
enum { SPLITTER_PATIENCE = 8192 }; /* bytes with no packet at the start, after which they are no talk */
enum { SPLITTER_PIECE = 1 << 16 }; /* bytes that are searched at once */

/* Hears each packet as soon as it has come. Damaged ones come too, so that they keep their time. */
typedef void PacketFunction(void *user, const uint8_t *packet, size_t size);

/* Set the first six fields, and zero the rest. */
typedef struct {
    const malcodec_model *model;
    malcodec_live_decoder *decoder;
    int bitrate; /* at the start, or 0 if it is not known */
    bool waits;  /* for a talk after any amount of noise, as from a modem */
    PacketFunction *take;
    void *user;

    int size;        /* of the latest packet, or 0 before the first */
    int first_size;  /* of the first whole one */
    int64_t skipped; /* bytes that were left out before it */
    uint8_t first_byte;
    /* Places in `data`: the end of the last whole packet, of what was given out, of what was searched, and of all. */
    int64_t whole, given, searched, held;
    uint8_t data[SPLITTER_PATIENCE + SPLITTER_PIECE];
} Splitter;

/* Takes the next bytes, which may be cut anywhere. Returns false once they have proved to be no talk. */
bool split(Splitter *splitter, const uint8_t *bytes, size_t count);

/* The same for their end. What then lies between `given` and `held` is a packet that was cut short. */
bool end_split(Splitter *splitter);

/* Whether bytes are one whole packet, once any protection against errors has mended them. */
bool is_whole_if_mended(malcodec_live_decoder *decoder, const uint8_t *packet, size_t size);

/* Whether bytes begin with two whole packets. */
bool begins_talk(malcodec_live_decoder *decoder, const uint8_t *bytes, size_t count);

#endif
