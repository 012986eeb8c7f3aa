/* KISS, the framing in which a computer and a TNC or an RNode exchange packets over a byte pipe. */

#ifndef MALC_KISS_H
#define MALC_KISS_H

#include "framing.h"

enum { KISS_MOST_BYTES = 1 << 17 }; /* in a frame, which bounds the memory where the bytes are not KISS at all */

enum { KISS_SHORTEST_PACKET = 15 }; /* a TNC drops less than an AX.25 header */

/* Writes a packet as a data frame for the TNC's first port, with zeros up to `shortest` bytes. Returns the frame's
 * size, which is at most 3 + 2 * size + shortest. */
size_t kiss_frame(const uint8_t *packet, size_t size, size_t shortest, uint8_t *frame);

/* Whether a packet begins with two call signs, as those of APRS and other packet radio do. */
bool kiss_is_ax25(const uint8_t *packet, size_t size);

/* Set the first two fields, and zero the rest. */
typedef struct {
    PacketFunction *take;
    void *user;

    bool has_begun, is_escaped;
    size_t size;
    uint8_t body[KISS_MOST_BYTES];
} KissReader;

/* Gives out the packet in each data frame, from any port. Commands are passed over, and so is a frame with no start. */
void kiss_read(KissReader *reader, const uint8_t *bytes, size_t count);

#endif
