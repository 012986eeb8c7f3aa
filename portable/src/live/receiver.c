/* Packets as they arrive, or fail to, to what is played in each one's time. */
#include "live/live.h"

enum { NOISY_DAMAGE = 2 }; /* one damaged packet is a mishap, and this many are a link that may be giving noise */
enum { NO_NUMBER = -1, HEADER_BYTES = 2 };
enum { MOST_FILLED = 3 };    /* of the losses that only the numbers show. In a call, each one adds delay */
enum { LONGEST_GAP = 1000 }; /* packets that a recording fills for one gap */

static const double JITTER = 1.5; /* packets by which the clock may differ from the numbers */

void mc_receiver_reset(mc_receiver *receiver, bool keeps_time) {
    *receiver = (mc_receiver){.keeps_time = keeps_time, .number = NO_NUMBER};
}

static mc_slot *hold(mc_receiver *receiver, mc_live_header header, int times) {
    mc_slot *slot = &receiver->held[receiver->held_count++];
    *slot = (mc_slot){.frames = mc_live_frames(header), .times = times};
    receiver->waiting += times;
    return slot;
}

static void fill(mc_slot *slot, mc_live_header header, const uint8_t *bytes, size_t size, bool amid_noise) {
    slot->frames = mc_live_frames(header), slot->size = size, slot->amid_noise = amid_noise;
    memcpy(slot->bytes, bytes, size);
}

/* Notes what came in the next place, which is nothing if `size` is 0. */
static void remember(mc_receiver *receiver, const uint8_t *bytes, size_t size) {
    memmove(receiver->recent + 1, receiver->recent, sizeof receiver->recent - sizeof *receiver->recent);
    receiver->recent_count += receiver->recent_count < MC_LENGTH(receiver->recent);
    receiver->recent->size = size;
    if (size)
        memcpy(receiver->recent->bytes, bytes, size);
}

/* Whether a repeater has sent this before. Digital silence differs only by its number, so is not long known. */
static bool is_copy(const mc_receiver *receiver, const uint8_t *bytes, size_t size) {
    const bool is_silent = mc_without_zeros(bytes, size) <= HEADER_BYTES;
    for (int age = 0; size && receiver->number != NO_NUMBER && age < receiver->recent_count; age++)
        if (receiver->recent[age].size == size && !memcmp(receiver->recent[age].bytes, bytes, size) &&
            (!is_silent || age < MC_LATEST + receiver->missing))
            return true;
    return false;
}

/* The packets between the last whole one and this, by their numbers alone. */
static int skipped_by_number(const mc_receiver *receiver, const mc_live_packet *packet) {
    return (packet->number - receiver->number - 1 + MC_NUMBERS) % MC_NUMBERS;
}

/* The same, if so many would take about the time that has passed, and otherwise 0. An over may end in a pause. */
static int64_t skipped_by_clock(const mc_receiver *receiver, const mc_live_packet *packet) {
    const double due = (double)receiver->waited_ms / packet->header.packet_ms - 1;
    const int skipped = skipped_by_number(receiver, packet);
    const double gap = skipped + MC_NUMBERS * fmax(rint((due - skipped) / MC_NUMBERS), 0);
    const double margin = skipped && gap > skipped ? MC_NUMBERS / 2.0 : JITTER;
    return receiver->was_sounding && fabs(gap - due) <= margin ? (int64_t)gap : 0;
}

/* Whether this packet's place was passed over just now. If that is still held, the packet is put there. */
static bool took_late(mc_receiver *receiver, const mc_live_packet *packet, const uint8_t *bytes, size_t size) {
    if (receiver->number == NO_NUMBER || !packet->spare_size || skipped_by_clock(receiver, packet))
        return false;
    const int behind = MC_NUMBERS - 1 - skipped_by_number(receiver, packet);
    const int64_t age = receiver->missing + behind;
    if (!behind || behind > MC_LATEST || age >= receiver->recent_count || receiver->recent[age].size)
        return false;
    memcpy(receiver->recent[age].bytes, bytes, receiver->recent[age].size = size);
    if (age < receiver->held_count) {
        mc_slot *slot = &receiver->held[receiver->held_count - 1 - age];
        receiver->repaired -= slot->size > 0;
        fill(slot, packet->header, packet->bytes, packet->size, false);
    }
    return true;
}

static void leave_gap(mc_receiver *receiver, mc_live_header header, int64_t lost) {
    const int filled = (int)MC_MIN(lost, receiver->keeps_time ? LONGEST_GAP : MOST_FILLED);
    if (filled > MC_LATEST)
        hold(receiver, header, filled - MC_LATEST);
    for (int i = 0; i < MC_MIN(filled, MC_LATEST); i++)
        hold(receiver, header, 1);
    for (int i = 0; i < MC_MIN(lost, MC_NUMBERS); i++)
        remember(receiver, NULL, 0);
    receiver->packets += lost, receiver->concealed += lost - filled;
}

/* Puts the spare in place of the packet before, if that was lost, and counts any gap before that. */
static void stand_in(mc_receiver *receiver, const mc_live_packet *packet, bool amid_noise) {
    const uint8_t *spare = packet->bytes + packet->size;
    if (receiver->lead_in && receiver->packets == receiver->lead_in + 1) {
        receiver->lead_in--, receiver->concealed--;
        hold(receiver, packet->header, 1);
    } else if (receiver->number != NO_NUMBER) {
        const int64_t by_clock = skipped_by_clock(receiver, packet);
        const int64_t skipped = by_clock ? by_clock : skipped_by_number(receiver, packet);
        if (!skipped && receiver->missing < MC_NUMBERS) /* the caller gave up on a packet that was never sent */
            return;
        if (packet->number || mc_without_zeros(spare, packet->spare_size)) /* or else a new talk begins */
            leave_gap(receiver, packet->header, MC_MAX(skipped - receiver->missing, 0));
    }
    if (receiver->held_count && !receiver->held[receiver->held_count - 1].size) {
        fill(&receiver->held[receiver->held_count - 1], packet->header, spare, packet->spare_size, amid_noise);
        receiver->repaired++;
    }
}

int mc_receive(mc_receiver *receiver, mc_screen *screen, const uint8_t *bytes, size_t size) {
    if (is_copy(receiver, bytes, size))
        return MALCODEC_OK;
    mc_live_packet packet;
    const int is_whole = size ? mc_admit(screen, bytes, size, &packet) : 0;
    const bool amid_noise = receiver->damage >= NOISY_DAMAGE;
    if (is_whole < 0)
        return is_whole;
    if (size)
        receiver->damage = is_whole ? MC_MAX(receiver->damage - 1, 0) : MC_MIN(receiver->damage + 1, NOISY_DAMAGE + 1);
    if (is_whole && took_late(receiver, &packet, bytes, size))
        return MALCODEC_OK;
    receiver->packets++, receiver->refused += size && !is_whole;
    const mc_live_header header = screen->header;
    if (!header.packet_ms) {
        receiver->lead_in++, receiver->concealed++;
        return MALCODEC_OK;
    }
    if (is_whole && packet.spare_size)
        stand_in(receiver, &packet, amid_noise);
    mc_slot *slot = hold(receiver, header, 1);
    if (is_whole) {
        fill(slot, header, packet.bytes, packet.size, amid_noise && header.protect != MALCODEC_AGAINST_ERRORS);
        receiver->repaired += packet.mended > 0;
        receiver->number = packet.spare_size ? packet.number : NO_NUMBER;
        receiver->was_sounding = mc_without_zeros(packet.bytes, packet.size), receiver->waited_ms = 0;
    }
    receiver->missing = is_whole ? 0 : receiver->missing + 1;
    remember(receiver, bytes, is_whole ? size : 0);
    receiver->kept_back = header.protect != MALCODEC_AGAINST_LOSS ? 0 : receiver->keeps_time ? MC_LATEST + 1 : 1;
    return MALCODEC_OK;
}

mc_slot mc_next_slot(mc_receiver *receiver) {
    const mc_slot slot = receiver->held[0];
    if (!--receiver->held->times)
        memmove(receiver->held, receiver->held + 1, (size_t)--receiver->held_count * sizeof slot);
    receiver->waiting--, receiver->concealed += !slot.size;
    return slot;
}
