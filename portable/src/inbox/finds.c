/* Packets and files among bytes. */
#include "inbox/inbox.h"

enum { HEAD_BYTES = 3 };
enum { MOST_HEADS = 4 }; /* that a chunk is sought across, so that a row of heads takes linear time */

static mc_trier *trier_for(const malcodec_inbox *inbox, int version, int id) {
    for (mc_trier *trier = inbox->triers; trier < inbox->triers + inbox->model_count; trier++)
        if (trier->model->id == id && trier->model->codec.version == version)
            return trier;
    return NULL;
}

/* Moves the cursor up to a place in the text, and returns what was found there in another spelling. */
static const mc_find *found_at(mc_search *search, size_t place) {
    while (*search->cursor && (*search->cursor)->place < place)
        search->cursor = &(*search->cursor)->next;
    return *search->cursor && (*search->cursor)->place == place ? *search->cursor : NULL;
}

static bool is_double(mc_search *search, malcodec_packet coded, const mc_row *row, size_t start) {
    for (const mc_find *find = row ? found_at(search, row->places[start]) : NULL;
         find && find->place == row->places[start]; find = find->next)
        if (find->size == coded.size && (!coded.size || !memcmp(find->bytes, coded.bytes, coded.size)))
            return true;
    return false;
}

/* In a row, the find covers the letters from `start` up to `stop`. */
static void add_find(mc_search *search, const malcodec_model *model, malcodec_packet coded, mc_row *row, size_t start,
                     size_t stop) {
    for (size_t letter = start; row && letter < stop; letter++)
        row->letters[letter] |= MC_IS_FOUND;
    mc_find *find =
        is_double(search, coded, row, start) ? NULL : mc_allocate(&search->pool, 1, sizeof *find + coded.size);
    if (!find)
        return;
    find->model = model, find->size = coded.size, find->next = *search->cursor;
    memcpy(find->bytes, coded.bytes, coded.size);
    *search->cursor = find, search->found_bytes += coded.size;
    if (row)
        find->place = row->places[start], find->end = row->places[MC_MAX(stop, start + 1) - 1];
    else
        search->cursor = &find->next;
}

bool mc_take_packet(mc_search *search, malcodec_packet coded, int id, bool ends_there, mc_row *row, size_t start) {
    malcodec_inbox *inbox = search->inbox;
    mc_trier *trier = trier_for(inbox, mc_packet_version(coded.bytes[0]), id);
    mc_packet packet;
    if (!trier || !mc_parse_fields(coded.bytes, coded.size, &packet))
        return false;
    /* Chance gives a good check now and then, but not for a packet that also continues the last one. */
    const bool is_sure = (ends_there && id == inbox->believed_id && mc_adjoins(&packet, &inbox->believed)) ||
                         is_double(search, coded, row, start);
    if (!is_sure && !mc_read_fields(&trier->payload, &packet))
        return false;
    inbox->believed = packet, inbox->believed_id = id;
    add_find(search, trier->model, coded, row, start, row ? mc_letter_after(row, start, coded.size) : 0);
    return true;
}

bool mc_take_padded(mc_search *search, malcodec_packet piece) {
    int ids[MC_MOST_ENDS];
    size_t ends[MC_MOST_ENDS];
    for (int i = 0, count = mc_implied_ids(&piece, ids, ends); i < count; i++)
        if (mc_take_packet(search, (malcodec_packet){piece.bytes, ends[i]}, ids[i], ends[i] == piece.size, NULL, 0))
            return true;
    return false;
}

static mc_trier *trier_of_head(const malcodec_inbox *inbox, const uint8_t *bytes, size_t size) {
    const int version = size < HEAD_BYTES ? 0 : mc_audio_version(bytes[0]);
    return version ? trier_for(inbox, version, (int)mc_number(bytes + 1, 2)) : NULL;
}

bool mc_begins_file(const malcodec_inbox *inbox, malcodec_packet piece) {
    const size_t tags = mc_tag_bytes(piece.bytes, piece.size);
    return trier_of_head(inbox, piece.bytes + tags, piece.size - tags);
}

static size_t reach_of(const malcodec_inbox *inbox, const uint8_t *bytes, size_t size) {
    size_t reach = 0;
    for (int heads = 0; reach < MC_MIN(size, MC_LARGEST_CHUNK); reach++)
        if (mc_has_magic(bytes[reach]) && trier_of_head(inbox, bytes + reach, size - reach) && heads++ == MOST_HEADS)
            break;
    return reach;
}

/* The size of the chunks that follow one another from the start of these bytes. */
static size_t run_size(const malcodec_inbox *inbox, const uint8_t *bytes, size_t size) {
    mc_chunk chunk, before = {.count = MC_NO_COUNT};
    size_t end = 0;
    while (before.count == MC_NO_COUNT && size - end > HEAD_BYTES && !mc_is_only_chunk(bytes[end]) &&
           mc_parse_chunk(bytes + end, reach_of(inbox, bytes + end, size - end), &chunk) &&
           mc_has_sound_count(&chunk) &&
           (!end || (mc_are_of_a_kind(&chunk, &before) && chunk.index == before.index + 1)))
        end += chunk.bytes, before = chunk;
    return end;
}

/* Bytes that are being searched for files. Only zeros follow `filled`. */
typedef struct {
    malcodec_packet piece;
    size_t filled;
    mc_row *row;
    size_t shift;
} haystack;

static size_t letter_at(const haystack *in, size_t offset) {
    return in->row ? in->shift + (size_t)(8 * (uint64_t)offset / (uint64_t)in->row->bits) : 0;
}

static size_t letter_after(const haystack *in, size_t offset) {
    return in->row ? mc_letter_after(in->row, in->shift, offset) : 0;
}

/* A file of one chunk states no length, so only its checksum and its payload can show where it ends. */
static size_t only_chunk_size(mc_search *search, mc_trier *trier, const haystack *in, size_t at) {
    const uint8_t *bytes = in->piece.bytes + at;
    const size_t reach = reach_of(search->inbox, bytes, in->piece.size - at);
    unsigned crc = MC_CRC_START;
    for (size_t size = 1 + MC_CHECKSUM_BYTES; size <= reach; size++) {
        mc_chunk chunk;
        crc = mc_crc_step(crc, bytes[size - 3]);
        if ((crc ^ MC_CRC_START) != (unsigned)(bytes[size - 2] << 8 | bytes[size - 1]) ||
            !mc_parse_chunk(bytes, size, &chunk) || !mc_has_sound_count(&chunk))
            continue;
        if (at + size >= in->filled || (in->row && mc_ends_word(in->row, letter_after(in, at + size))) ||
            !chunk.count || is_double(search, (malcodec_packet){bytes, size}, in->row, letter_at(in, at)) ||
            mc_read_chunk(&trier->payload, chunk.payload, chunk.size, mc_chunk_frames(&chunk), chunk.wideband))
            return size;
    }
    return 0;
}

bool mc_take_files(mc_search *search, malcodec_packet piece, mc_row *row, size_t shift) {
    const haystack in = {piece, mc_without_zeros(piece.bytes, piece.size), row, shift};
    const size_t first = mc_tag_bytes(piece.bytes, piece.size);
    const bool is_file = !row && piece.size && mc_has_magic(piece.bytes[0]); /* in which anything else is damage */
    bool has_found = false, is_damaged = false;
    for (size_t at = first; at < piece.size; at++) {
        const uint8_t *bytes = piece.bytes + at;
        mc_trier *trier = mc_has_magic(*bytes) ? trier_of_head(search->inbox, bytes, piece.size - at) : NULL;
        if (!trier) {
            /* A joined file may have its own tags. */
            const size_t tags = is_file && !is_damaged ? mc_tag_bytes(bytes, piece.size - at) : 0;
            is_damaged |= is_file && *bytes && !tags;
            at += tags - !!tags;
            continue;
        }
        const size_t start = letter_at(&in, at);
        const size_t size = mc_is_only_chunk(*bytes) ? only_chunk_size(search, trier, &in, at)
                                                     : run_size(search->inbox, bytes, piece.size - at);
        if (size) {
            add_find(search, trier->model, (malcodec_packet){bytes, size}, row, start, letter_after(&in, at + size));
            has_found = true, at += size - 1;
        } else if (row && (at == first || (8 * (uint64_t)at % (uint64_t)row->bits == 0 && mc_ends_word(row, start)))) {
            add_find(search, NULL, (malcodec_packet){bytes, 0}, row, start, start);
        } else {
            is_damaged |= is_file;
        }
    }
    search->damaged += is_damaged && has_found; /* otherwise the caller counts the whole piece */
    return has_found;
}

bool mc_identify(mc_search *search, malcodec_packet piece) {
    malcodec_inbox *inbox = search->inbox;
    const size_t tags = mc_tag_bytes(piece.bytes, piece.size);
    mc_chunk chunk;
    if (mc_parse_chunk(piece.bytes + tags, piece.size - tags, &chunk))
        search->strangers += !chunk.holds_codes && !trier_for(inbox, chunk.version, chunk.model_id);

    int ids[MC_MOST_ENDS];
    size_t ends[MC_MOST_ENDS];
    mc_packet packet;
    if (!mc_implied_ids(&piece, ids, ends) || !mc_parse_fields(piece.bytes, ends[0], &packet))
        return false;
    /* Damage gives any id, so an unknown one counts only if two packets of a message agree on it. */
    bool is_stranger =
        ids[0] == inbox->unknown_id && packet.label == inbox->unknown.label && packet.start != inbox->unknown.start;
    for (int i = 0; i < inbox->model_count; i++)
        is_stranger |= mc_is_other_model(inbox->triers[i].model, ids[0]);
    search->strangers += is_stranger && !trier_for(inbox, mc_packet_version(piece.bytes[0]), ids[0]);
    inbox->unknown = packet, inbox->unknown_id = ids[0];
    return true;
}
