/* version (2 bits) | form (2 bits) | blocks | place | label | payload | checksum xor model id. Only version 2 has the
 * label. The place is the packet's first block, or in the last packet the length of the message in samples. */
#include "packets/packets.h"

enum form { NEAR, FAR, LAST, FAR_LAST };
enum { VERSION_2 = 3, SHORTEST = 3 + MC_CHECKSUM_BYTES, PAST_PACKETS = 0xF8, BLOCKS_BITS = 7 };

static const int place_bits[] = {[NEAR] = 13, [FAR] = 21, [LAST] = 21, [FAR_LAST] = 28};

static int field_bytes(int form) {
    return form == NEAR ? 3 : 4;
}

static int block_samples(const mc_packet *packet) {
    return MC_BLOCK_FRAMES * mc_hop(packet->label >= MC_MARKS);
}

int32_t mc_end_sample(const mc_packet *packet) {
    return packet->total == MC_NO_COUNT ? packet->stop * block_samples(packet) : packet->total;
}

int mc_packet_frames(const mc_packet *packet) {
    return MC_CEIL_DIV(mc_end_sample(packet), mc_hop(packet->label >= MC_MARKS)) - packet->start * MC_BLOCK_FRAMES;
}

int mc_packet_version(uint8_t first_byte) {
    return first_byte >> 6 == 0 ? 1 : first_byte >> 6 == VERSION_2 && first_byte < PAST_PACKETS ? 2 : 0;
}

static size_t framing_bytes(uint8_t first_byte) {
    return (size_t)field_bytes(first_byte >> 4 & 3) + (mc_packet_version(first_byte) > 1) + MC_CHECKSUM_BYTES;
}

int mc_implied_ids(const malcodec_packet *given, int ids[MC_MOST_ENDS], size_t ends[MC_MOST_ENDS]) {
    const uint8_t *bytes = given->bytes;
    if (!given->size || !mc_packet_version(bytes[0]))
        return 0;
    int count = 0;
    for (int i = 0, possible = mc_possible_ends(bytes, given->size, ends); i < possible; i++)
        if (ends[i] >= SHORTEST && ends[i] <= MC_LARGEST_CHUNK) {
            const size_t covered = ends[i] - MC_CHECKSUM_BYTES;
            ends[count] = ends[i];
            ids[count++] = (int)(mc_checksum(bytes, covered) ^ mc_number(bytes + covered, MC_CHECKSUM_BYTES));
        }
    return count;
}

bool mc_parse_fields(const uint8_t *bytes, size_t size, mc_packet *packet) {
    const int version = size ? mc_packet_version(bytes[0]) : 0;
    if (!version)
        return false;
    const int form = bytes[0] >> 4 & 3;
    const size_t framing = framing_bytes(bytes[0]), header = framing - MC_CHECKSUM_BYTES;
    if (size < framing || size - framing > MC_LARGEST_PAYLOAD)
        return false;
    const uint32_t fields = mc_number(bytes, field_bytes(form));
    const int32_t place = (int32_t)(fields % (1UL << place_bits[form]));
    const int32_t blocks = form == FAR_LAST ? 1 : (int32_t)((fields >> place_bits[form]) % (1 << BLOCKS_BITS));
    *packet = (mc_packet){.label = version > 1 ? bytes[header - 1] : 0,
                          .total = form >= LAST ? place : MC_NO_COUNT,
                          .payload = bytes + header,
                          .size = size - framing,
                          .bytes = size};
    packet->stop = form >= LAST ? MC_CEIL_DIV(place, block_samples(packet)) : place + blocks;
    packet->start = packet->stop - blocks;
    if (!blocks)
        return packet->total == 0 && !packet->size; /* an empty message */
    return packet->start >= 0 && blocks <= MC_PACKET_BLOCKS && packet->stop <= MC_MESSAGE_BLOCKS;
}

bool mc_may_begin_packet(const uint8_t *bytes, size_t size) {
    mc_packet packet;
    return size && mc_parse_fields(bytes, MC_MIN(size, framing_bytes(bytes[0])), &packet);
}

bool mc_parse_packet(const malcodec_model *model, const malcodec_packet *given, size_t least, mc_packet *packet) {
    int ids[MC_MOST_ENDS];
    size_t ends[MC_MOST_ENDS];
    for (int i = 0, count = mc_implied_ids(given, ids, ends); i < count; i++)
        if (ends[i] > least && ids[i] == model->id)
            return mc_packet_version(given->bytes[0]) == model->codec.version &&
                   mc_parse_fields(given->bytes, ends[i], packet);
    return false;
}

size_t mc_pack_packet(const mc_packet *packet, int model_id, uint8_t *out) {
    const bool is_last = packet->total != MC_NO_COUNT;
    const uint32_t place = (uint32_t)(is_last ? packet->total : packet->start);
    const int form = (is_last ? LAST : NEAR) + (place >> place_bits[is_last ? LAST : NEAR] != 0);
    const int fields = field_bytes(form);
    const size_t covered = (size_t)fields + 1 + packet->size;
    if (out) {
        const uint32_t blocks = form == FAR_LAST ? 0 : (uint32_t)(packet->stop - packet->start);
        mc_put_number(out, fields,
                      (uint32_t)(VERSION_2 << 2 | form) << (8 * fields - 4) | blocks << place_bits[form] | place);
        out[fields] = (uint8_t)packet->label;
        memcpy(out + fields + 1, packet->payload, packet->size);
        mc_put_number(out + covered, MC_CHECKSUM_BYTES, mc_checksum(out, covered) ^ (unsigned)model_id);
    }
    return covered + MC_CHECKSUM_BYTES;
}

unsigned mc_mark_step(unsigned crc, malcodec_packet coded) {
    for (size_t i = framing_bytes(coded.bytes[0]) - MC_CHECKSUM_BYTES; i + MC_CHECKSUM_BYTES < coded.size; i++)
        crc = mc_crc_step(crc, coded.bytes[i]);
    return crc;
}

void mc_stamp(uint8_t *bytes, size_t size, int mark, int model_id) {
    uint8_t *label = bytes + framing_bytes(bytes[0]) - MC_CHECKSUM_BYTES - 1;
    const size_t covered = size - MC_CHECKSUM_BYTES;
    *label = (uint8_t)((*label & MC_MARKS) | mark);
    mc_put_number(bytes + covered, MC_CHECKSUM_BYTES, mc_checksum(bytes, covered) ^ (unsigned)model_id);
}
