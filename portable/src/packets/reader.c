/* From packets in any order to one message's places in time. */
#include "packets/packets.h"

enum { LABELS = 2 * MC_MARKS, WHOLE = LABELS, UNUSABLE = -1, MODEL_IDS = 1 << 16 };

void mc_message_init(mc_message *message, mc_pool *pool, const malcodec_model *model) {
    message->model = model;
    MC_ALLOCATE(pool, message->owners, MODEL_IDS); /* which first serves as a table by model id */
    MC_ALLOCATE(pool, message->labels, MC_MOST_PACKETS);
}

static bool are_copies(const malcodec_packet *a, const malcodec_packet *b) {
    const size_t size = mc_without_zeros(a->bytes, a->size);
    return size == mc_without_zeros(b->bytes, b->size) && (!size || !memcmp(a->bytes, b->bytes, size));
}

/* The blocks in a message that went whole, or an error. */
static int64_t whole_blocks(const mc_message *message, int32_t number, bool salvage) {
    mc_reader reader;
    mc_chunk chunk;
    mc_start_reader(&reader, message->model, message->given[number].bytes, message->given[number].size, salvage);
    int64_t blocks = 0;
    int status;
    while ((status = mc_next_chunk(&reader, &chunk)) > 0)
        blocks += mc_blocks(mc_chunk_frames(&chunk));
    return status ? status : blocks;
}

/* Damage gives any id, so an unknown one counts only if two packets agree on it. */
static bool names_other_model(mc_message *message, int32_t number) {
    int ids[MC_MOST_ENDS];
    size_t ends[MC_MOST_ENDS];
    for (int i = 0, count = mc_implied_ids(&message->given[number], ids, ends); i < count; i++) {
        int32_t *earlier = &message->owners[ids[i]];
        if (mc_is_other_model(message->model, ids[i]) ||
            (*earlier && ids[i] != message->model->id &&
             !are_copies(&message->given[*earlier - 1], &message->given[number])))
            return true;
        *earlier = number + 1;
    }
    return false;
}

/* Fills `labels`, and returns what is wrong with the packets as a whole. */
static int sort_out(mc_message *message, bool salvage) {
    int32_t usable = 0, strangers = 0;
    int fault = MALCODEC_OK;
    memset(message->owners, 0, MODEL_IDS * sizeof *message->owners);
    for (int32_t number = 0; number < message->count; number++) {
        const malcodec_packet *given = &message->given[number];
        mc_packet packet = {.label = WHOLE};
        int64_t status = MALCODEC_OK;
        if (given->size && mc_has_magic(given->bytes[0]))
            status = whole_blocks(message, number, salvage);
        else if (!mc_parse_packet(message->model, given, 0, &packet))
            status = names_other_model(message, number) ? MALCODEC_WRONG_MODEL : MALCODEC_DAMAGED;
        message->labels[number] = (int16_t)(status < 0 ? UNUSABLE : packet.label);
        usable += status >= 0, strangers += status == MALCODEC_WRONG_MODEL;
        if (status < 0 && !fault)
            fault = status == MALCODEC_WRONG_MODEL ? MALCODEC_MIXED : (int)status;
    }
    message->faults = message->count - usable;
    if (strangers > usable)
        return MALCODEC_WRONG_MODEL;
    return salvage && usable ? MALCODEC_OK : fault;
}

/* How many blocks the packets with the label of packet `first` cover. */
static int64_t labelled_blocks(mc_message *message, int32_t first) {
    const int label = message->labels[first];
    int64_t blocks = 0;
    for (int32_t number = first; number < message->count; number++) {
        mc_packet packet;
        if (message->labels[number] != label || !mc_parse_packet(message->model, &message->given[number], 0, &packet))
            continue;
        for (int32_t block = packet.start; block < packet.stop; block++) {
            blocks += message->owners[block] != -1 - label;
            message->owners[block] = -1 - label;
        }
    }
    return blocks;
}

/* The first packet of the message of which most has come. */
static int32_t choose(mc_message *message, bool salvage) {
    bool seen[LABELS + 1] = {false};
    int32_t best = 0;
    int64_t most = -1;
    for (int32_t number = 0; number < message->count; number++) {
        const int label = message->labels[number];
        if (label == UNUSABLE || seen[label])
            continue;
        seen[label] = label != WHOLE;
        const int64_t blocks =
            label == WHOLE ? whole_blocks(message, number, salvage) : labelled_blocks(message, number);
        if (blocks > most)
            best = number, most = blocks;
    }
    return best;
}

bool mc_read_fields(mc_payload *payload, const mc_packet *packet) {
    const int frames = mc_packet_frames(packet);
    return !frames || mc_read_chunk(payload, packet->payload, packet->size, frames, packet->label >= MC_MARKS);
}

bool mc_read_packet(const malcodec_model *model, const malcodec_packet *given, mc_payload *payload, mc_packet *packet) {
    for (size_t least = 0; mc_parse_packet(model, given, least, packet); least = packet->bytes)
        if (mc_read_fields(payload, packet))
            return true;
    return false;
}

/* Takes the packet's blocks, unless it is a repeat or disagrees with those before it. */
static int place(mc_message *message, int32_t number, mc_packet *packet, mc_payload *salvage) {
    const bool is_last = packet->total != MC_NO_COUNT;
    int32_t rival = is_last && message->ended ? message->last + 1 : 0;
    for (int32_t block = packet->start; block < packet->stop && !rival; block++)
        rival = message->owners[block];
    if (rival)
        return are_copies(&message->given[rival - 1], &message->given[number]) ? MALCODEC_OK : MALCODEC_MIXED;
    if ((message->ended && packet->stop > message->stop) || (is_last && packet->stop < message->stop))
        return MALCODEC_MIXED;
    if (salvage && !mc_read_packet(message->model, &message->given[number], salvage, packet))
        return MALCODEC_DAMAGED;
    for (int32_t block = packet->start; block < packet->stop; block++)
        message->owners[block] = number + 1;
    message->stop = MC_MAX(message->stop, packet->stop);
    if (is_last)
        message->ended = true, message->last = number;
    return MALCODEC_OK;
}

int mc_read_message(mc_message *message, const malcodec_packet *given, int32_t count, mc_payload *salvage,
                    int64_t most_samples) {
    message->given = given, message->count = count, message->whole = NULL;
    message->wideband = message->ended = false, message->stop = 0;
    int status = sort_out(message, salvage);
    if (status || !count)
        return status;
    const int32_t chosen = choose(message, salvage);
    const int label = message->labels[chosen];
    message->whole = label == WHOLE ? &given[chosen] : NULL;
    message->wideband = label >= MC_MARKS;
    memset(message->owners, 0, MC_MESSAGE_BLOCKS * sizeof *message->owners);

    for (int32_t number = 0; number < count; number++) {
        mc_packet packet;
        if (message->labels[number] == UNUSABLE)
            continue;
        if (message->whole || message->labels[number] != label ||
            !mc_parse_packet(message->model, &given[number], 0, &packet))
            status = are_copies(&given[number], &given[chosen]) ? MALCODEC_OK : MALCODEC_MIXED;
        else if (mc_end_sample(&packet) > most_samples * (1 + message->wideband))
            return MALCODEC_TOO_LONG;
        else
            status = place(message, number, &packet, salvage);
        if (status && !salvage)
            return status;
        message->faults += status != MALCODEC_OK;
    }
    return message->whole || message->stop || message->ended ? MALCODEC_OK : MALCODEC_DAMAGED;
}
