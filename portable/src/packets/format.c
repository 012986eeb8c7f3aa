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

int mc_implied_ids(const malcodec_packet *given, int ids[MC_MOST_ENDS], size_t ends[MC_MOST_ENDS]) {
    const uint8_t *bytes = given->bytes;
    if (!given->size || (bytes[0] >> 6 != 0 && bytes[0] >> 6 != VERSION_2) || bytes[0] >= PAST_PACKETS)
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

static bool parse(const malcodec_model *model, const uint8_t *bytes, size_t size, mc_packet *packet) {
    const int version = bytes[0] >> 6 ? 2 : 1, form = bytes[0] >> 4 & 3;
    const size_t header = (size_t)field_bytes(form) + (version > 1), framing = header + MC_CHECKSUM_BYTES;
    if (version != model->codec.version || size < framing || size - framing > MC_LARGEST_PAYLOAD)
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

bool mc_parse_packet(const malcodec_model *model, const malcodec_packet *given, size_t least, mc_packet *packet) {
    int ids[MC_MOST_ENDS];
    size_t ends[MC_MOST_ENDS];
    for (int i = 0, count = mc_implied_ids(given, ids, ends); i < count; i++)
        if (ends[i] > least && ids[i] == model->id)
            return parse(model, given->bytes, ends[i], packet);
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
