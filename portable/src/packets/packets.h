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
/* The id of the model under which the bytes are an intact packet, at each length that they may have without padding.
 * Returns how many there are. */
int mc_implied_ids(const malcodec_packet *given, int ids[MC_MOST_ENDS], size_t ends[MC_MOST_ENDS]);
/* The shortest intact reading that has more than `least` bytes. */
bool mc_parse_packet(const malcodec_model *model, const malcodec_packet *given, size_t least, mc_packet *packet);
/* Writes a packet of version 2 unless `out` is NULL, and returns its size. */
size_t mc_pack_packet(const mc_packet *packet, int model_id, uint8_t *out);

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
/* Reads the symbols of the first reading of a packet whose payload decodes. */
bool mc_read_packet(const malcodec_model *model, const malcodec_packet *given, mc_payload *payload, mc_packet *packet);

#endif
