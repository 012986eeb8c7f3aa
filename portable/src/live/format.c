/* A packet's parts to its bytes and back, plain or protected, as docs/framing.md specifies. */
#include "live/live.h"

enum { LOSS_MARKER = 0x10, DURATION_BITS = 6 }; /* first bytes, without the parity bit */
enum { SPARE_SIXTEENTHS = 6, PARITY_SIXTEENTHS = 7 };

static bool has_odd_parity(const uint8_t *bytes, size_t size) {
    unsigned sum = 0;
    for (size_t i = 0; i < size; i++)
        sum ^= bytes[i];
    sum ^= sum >> 4, sum ^= sum >> 2;
    return (sum ^ sum >> 1) & 1;
}

static void set_parity(uint8_t *bytes, size_t size) {
    bytes[0] ^= !has_odd_parity(bytes, size);
}

static bool is_loss_marker(uint8_t byte) {
    return (byte & ~(DURATION_BITS | 1)) == LOSS_MARKER && byte & DURATION_BITS;
}

static mc_live_header plain_header(uint8_t byte, int protect) {
    return (mc_live_header){MC_PACKET_MS_UNIT * (byte >> 6), byte >> 5 & 1, (byte >> 1) % MC_MODEL_MARKS, protect};
}

int malcodec_live_packet_ms(uint8_t first_byte) {
    return MC_PACKET_MS_UNIT * (is_loss_marker(first_byte) ? first_byte >> 1 & 3 : first_byte >> 6);
}

static bool has_size(int packet_ms, int protect, size_t size) {
    const int lowest = protect ? MC_LOWEST_PROTECTED_BITRATE : MC_LOWEST_LIVE_BITRATE;
    return size >= (size_t)mc_live_bytes(lowest, packet_ms) &&
           size <= (size_t)mc_live_bytes(MC_HIGHEST_LIVE_BITRATE, packet_ms);
}

static size_t parity_bytes(size_t size) {
    return size * PARITY_SIXTEENTHS / 16;
}

mc_live_packet mc_empty_live_packet(mc_live_header header, size_t size) {
    mc_live_packet packet = {.header = header, .size = size - 1};
    if (header.protect == MALCODEC_AGAINST_LOSS)
        packet.spare_size = size * SPARE_SIXTEENTHS / 16, packet.size -= 1 + packet.spare_size;
    else if (header.protect == MALCODEC_AGAINST_ERRORS)
        packet.size -= 1 + parity_bytes(size);
    return packet;
}

void mc_pack_live(mc_bch *code, const mc_live_packet *packet, uint8_t *out, size_t size) {
    const mc_live_header header = packet->header;
    const int duration = header.packet_ms / MC_PACKET_MS_UNIT;
    uint8_t *inner = out + (header.protect != MALCODEC_UNPROTECTED);
    memcpy(inner + 1, packet->bytes, packet->size + packet->spare_size);
    if (header.protect == MALCODEC_AGAINST_LOSS) {
        out[0] = (uint8_t)(LOSS_MARKER | duration << 1);
        inner[0] = (uint8_t)(packet->number << 5 | header.wideband << 4 | header.model_mark);
    } else {
        inner[0] = (uint8_t)(duration << 6 | header.wideband << 5 | header.model_mark << 1);
        set_parity(inner, 1 + packet->size);
    }
    if (header.protect == MALCODEC_AGAINST_ERRORS) {
        out[0] = MC_ERRORS_MARKER;
        mc_design_bch(code, (int)size - 1, (int)parity_bytes(size));
        mc_bch_encode(code, inner);
    }
    set_parity(out, size);
}

static bool read_unmended(const uint8_t *bytes, size_t size, mc_live_packet *packet) {
    const bool against_loss = size > 1 && is_loss_marker(bytes[0]);
    mc_live_header header = plain_header(bytes[0], MALCODEC_UNPROTECTED);
    if (against_loss)
        header = (mc_live_header){malcodec_live_packet_ms(bytes[0]), bytes[1] >> 4 & 1, bytes[1] % MC_MODEL_MARKS,
                                  MALCODEC_AGAINST_LOSS};
    if (header.packet_ms && !has_size(header.packet_ms, header.protect, size))
        return false;
    *packet = mc_empty_live_packet(header, MC_MIN(size, MALCODEC_LIVE_MOST_BYTES)); /* a later version may be longer */
    packet->number = against_loss ? bytes[1] >> 5 : 0;
    memcpy(packet->bytes, bytes + 1 + against_loss, packet->size + packet->spare_size);
    return true;
}

static bool read_mended(mc_bch *code, const uint8_t *bytes, size_t size, mc_live_packet *packet) {
    if (size < (size_t)mc_live_bytes(MC_LOWEST_PROTECTED_BITRATE, MC_PACKET_MS_UNIT) || size > MALCODEC_LIVE_MOST_BYTES)
        return false;
    uint8_t word[MALCODEC_LIVE_MOST_BYTES];
    memcpy(word, bytes + 1, size - 1);
    mc_design_bch(code, (int)size - 1, (int)parity_bytes(size));
    const int mended = mc_bch_decode(code, word);
    *packet = mc_empty_live_packet(plain_header(word[0], MALCODEC_AGAINST_ERRORS), size);
    packet->mended = mended;
    memcpy(packet->bytes, word + 1, packet->size);
    return mended >= 0 && has_size(packet->header.packet_ms, MALCODEC_AGAINST_ERRORS, size) &&
           has_odd_parity(word, 1 + packet->size);
}

int mc_live_readings(mc_bch *code, const uint8_t *bytes, size_t size, bool mend, mc_live_packet readings[2]) {
    const bool is_marked = (bytes[0] & ~1) == MC_ERRORS_MARKER;
    const int count = !is_marked && has_odd_parity(bytes, size) && read_unmended(bytes, size, readings);
    return count + ((mend || is_marked) && read_mended(code, bytes, size, readings + count));
}
