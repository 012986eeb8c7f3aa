/* A message as packets, as docs/framing.md specifies. */
#ifndef MC_PACKETS_H
#define MC_PACKETS_H

#include "container/container.h"

enum {
    MC_PACKET_BLOCKS = MC_MOST_FRAMES / MC_BLOCK_FRAMES,
    MC_MESSAGE_BLOCKS = 90 * 60 * MC_FRAME_RATE / MC_BLOCK_FRAMES,
    MC_FAR_LAST_SAMPLES = 1 << 21, /* from this length on, the last packet holds one block */
    MC_MARKS = 128,
    MC_MOST_PACKETS = 1 << 16,
};

/* ---- format.c ---- */

/* The blocks from `start` up to `stop`. `total` is the message's samples in its last packet, and otherwise
 * MC_NO_COUNT. The label is the message's mark, plus MC_MARKS for wideband. `bytes` is the size with the framing. */
typedef struct {
    int label;
    int32_t start, stop, total;
    const uint8_t *payload;
    size_t size, bytes;
} mc_packet;

/* The message's samples up to the packet's end. */
int32_t mc_end_sample(const mc_packet *packet);
int mc_packet_frames(const mc_packet *packet);
/* The format version of a packet that begins with this byte, or 0 if none does. */
int mc_packet_version(uint8_t first_byte);
/* Reads a packet of exactly this size, whatever its check. */
bool mc_parse_fields(const uint8_t *bytes, size_t size, mc_packet *packet);
bool mc_may_begin_packet(const uint8_t *bytes, size_t size);
/* The id of the model under which the bytes are an intact packet, at each length that they may have without padding.
 * Returns how many there are. */
int mc_implied_ids(const malcodec_packet *given, int ids[MC_MOST_ENDS], size_t ends[MC_MOST_ENDS]);
/* The shortest intact reading that has more than `least` bytes. */
bool mc_parse_packet(const malcodec_model *model, const malcodec_packet *given, size_t least, mc_packet *packet);
/* Writes a packet of version 2 unless `out` is NULL, and returns its size. */
size_t mc_pack_packet(const mc_packet *packet, int model_id, uint8_t *out);
/* With a model that checks marks, a message's mark is mc_mark() of the CRC of its payloads. This adds one packet's. */
unsigned mc_mark_step(unsigned crc, malcodec_packet coded);

static inline int mc_mark(unsigned crc) {
    return (int)(crc ^ MC_CRC_START) % MC_MARKS;
}

/* Gives a packet of version 2 another mark. */
void mc_stamp(uint8_t *bytes, size_t size, int mark, int model_id);

/* ---- kiss.c ---- */

/* Set the first two fields, and zero the rest. `body` holds a frame's command and its packet. */
typedef struct {
    uint8_t *body;
    size_t capacity, size;
    bool has_begun, is_escaped;
} mc_kiss_reader;

/* Whether bytes begin with a data frame. A packet can begin so too. */
bool mc_begins_kiss(const uint8_t *bytes, size_t size);
/* Whether the bytes so far end between frames, or within one of data. */
bool mc_awaits_frame(const mc_kiss_reader *reader);
/* Takes bytes, which may be cut anywhere, up to the end of the next data frame from any port. Returns whether there was
 * one. Its packet has no `bytes` if it is too long to keep. */
bool mc_next_frame(mc_kiss_reader *reader, const uint8_t **bytes, size_t *size, malcodec_packet *packet);

/* ---- reader.c ---- */

/* One message, among packets in any order. */
typedef struct {
    const malcodec_model *model;
    const malcodec_packet *given;
    int32_t count;
    int32_t *owners;              /* of each block, the number of its packet plus one, or 0 */
    int16_t *labels;              /* of each packet */
    const malcodec_packet *whole; /* a file that is the message, or NULL */
    bool wideband, ended;
    int32_t stop, last; /* the block after the latest, and the number of the packet that ends the message */
    int64_t faults;
} mc_message;

void mc_message_init(mc_message *message, mc_pool *pool, const malcodec_model *model);
/* Picks the message, and finds its packets' places unless it went whole. With `salvage`, a packet is used only if its
 * payload decodes. `most_samples` is a limit at the narrowband rate. */
int mc_read_message(mc_message *message, const malcodec_packet *given, int32_t count, mc_payload *salvage,
                    int64_t most_samples);
/* Reads a packet's symbols, and returns whether its payload decodes. */
bool mc_read_fields(mc_payload *payload, const mc_packet *packet);
/* Reads the symbols of the first reading of a packet whose payload decodes. */
bool mc_read_packet(const malcodec_model *model, const malcodec_packet *given, mc_payload *payload, mc_packet *packet);

#endif
