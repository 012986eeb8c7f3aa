/* Packets as they arrive, or fail to, to what is played in each one's time. */
#include "live/live.h"

enum { NOISY_DAMAGE = 2 }; /* one damaged packet is a mishap, and this many are a link that may be giving noise */
enum { NO_NUMBER = -1 };

void mc_receiver_reset(mc_receiver *receiver) {
    *receiver = (mc_receiver){.number = NO_NUMBER};
}

static mc_slot *hold(mc_receiver *receiver, mc_live_header header) {
    mc_slot *slot = &receiver->held[receiver->held_count++];
    *slot = (mc_slot){.frames = mc_live_frames(header)};
    return slot;
}

static void fill(mc_slot *slot, mc_live_header header, const uint8_t *bytes, size_t size, bool amid_noise) {
    slot->frames = mc_live_frames(header), slot->size = size, slot->amid_noise = amid_noise;
    memcpy(slot->bytes, bytes, size);
}

/* Puts the spare in place of the packet before, if that was lost. */
static void stand_in(mc_receiver *receiver, const mc_live_packet *packet, bool amid_noise) {
    const uint8_t *spare = packet->bytes + packet->size;
    if (receiver->lead_in && receiver->packets == receiver->lead_in + 1) {
        receiver->lead_in--, receiver->concealed--;
        hold(receiver, packet->header);
    } else if (receiver->number != NO_NUMBER) {
        const int skipped = (packet->number - receiver->number - 1 + MC_NUMBERS) % MC_NUMBERS;
        if (!skipped && receiver->missing < MC_NUMBERS) /* the caller gave up on a packet that was never sent */
            return;
        const bool is_new_talk = !packet->number && !mc_without_zeros(spare, packet->spare_size);
        const bool is_repeat = skipped == MC_NUMBERS - 1;
        for (int i = 0; !is_new_talk && !is_repeat && i < MC_MIN(skipped - receiver->missing, MC_MOST_UNTOLD); i++)
            hold(receiver, packet->header), receiver->packets++;
    }
    if (receiver->held_count && !receiver->held[receiver->held_count - 1].size) {
        fill(&receiver->held[receiver->held_count - 1], packet->header, spare, packet->spare_size, amid_noise);
        receiver->repaired++;
    }
}

/* Whether a repeater has sent the last packet again. Once the numbers may have come round, it could be a new one. */
static bool is_copy(const mc_receiver *receiver, const uint8_t *bytes, size_t size) {
    return size && size == receiver->last_size && receiver->missing < MC_NUMBERS - 1 &&
           !memcmp(bytes, receiver->last, size);
}

int mc_receive(mc_receiver *receiver, mc_screen *screen, const uint8_t *bytes, size_t size) {
    if (is_copy(receiver, bytes, size))
        return 0;
    mc_live_packet packet;
    const int is_whole = size ? mc_admit(screen, bytes, size, &packet) : 0;
    const bool amid_noise = receiver->damage >= NOISY_DAMAGE;
    if (is_whole < 0)
        return is_whole;
    if (size)
        receiver->damage = is_whole ? MC_MAX(receiver->damage - 1, 0) : MC_MIN(receiver->damage + 1, NOISY_DAMAGE + 1);
    receiver->packets++, receiver->refused += size && !is_whole;
    const mc_live_header header = screen->header;
    if (!header.packet_ms) {
        receiver->lead_in++, receiver->concealed++;
        return 0;
    }
    if (is_whole && packet.spare_size)
        stand_in(receiver, &packet, amid_noise);
    mc_slot *slot = hold(receiver, header);
    if (is_whole) {
        fill(slot, header, packet.bytes, packet.size, amid_noise && header.protect != MALCODEC_AGAINST_ERRORS);
        receiver->repaired += packet.mended > 0;
        receiver->number = packet.spare_size ? packet.number : NO_NUMBER;
        memcpy(receiver->last, bytes, receiver->last_size = packet.spare_size ? size : 0);
    }
    receiver->missing = is_whole ? 0 : receiver->missing + 1;
    return receiver->held_count - (header.protect == MALCODEC_AGAINST_LOSS);
}

mc_slot mc_next_slot(mc_receiver *receiver) {
    const mc_slot slot = receiver->held[0];
    memmove(receiver->held, receiver->held + 1, (size_t)--receiver->held_count * sizeof slot);
    receiver->concealed += !slot.size;
    return slot;
}
