/* Cuts a file or a pipe into live packets. Nothing marks their ends, so they are found as bytes that decode whole.
 *
 * One whole packet is believed where it is expected, or under the talk's own first byte. Another size takes two in a
 * row. */

#ifndef MALC_FRAMING_H
#define MALC_FRAMING_H

#include <stdbool.h>

#include "malcodec.h"

enum { SPLITTER_BYTES = 4 * MALCODEC_LIVE_MOST_BYTES };

/* Hears each packet as soon as it has come. Damaged ones come too, so that they keep their time. */
typedef void PacketFunction(void *user, const uint8_t *packet, size_t size);

/* Set the first four fields, and zero the rest. */
typedef struct {
    malcodec_live_decoder *decoder;
    int bitrate; /* that is expected at the start */
    PacketFunction *take;
    void *user;

    size_t size; /* of the latest packet, or 0 before the first */
    uint8_t first_byte;
    uint64_t received, whole, given; /* bytes: in all, up to the end of the last whole packet, and given out */
    uint8_t latest[SPLITTER_BYTES];
    size_t held;
} Splitter;

void split(Splitter *splitter, const uint8_t *bytes, size_t count);

/* At the end, tries all that came after the last whole packet as one more, of a new size. */
void end_split(Splitter *splitter);

#endif
