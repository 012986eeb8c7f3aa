/* Files and packets in a row of letters. A checksum matches by chance dozens of times in a megabyte, so a packet must
 * show more than that. */
#include "inbox/inbox.h"

enum { LONGEST_HEADER = 7 };
enum { USUAL_REACH = 512 }; /* bytes that are read from a start that is not sure, beyond its own word */
/* Prose has more breaks between words, or spaces for +, than the first few and then one in so many letters. */
enum { FREE_BREAKS = 2, FREE_PLUSES = 5, LETTERS_EACH = 16 };

static unsigned value_at(const mc_row *row, size_t letter) {
    return row->letters[letter] & ((1u << row->bits) - 1);
}

malcodec_packet mc_spelt(const mc_row *row, size_t start, size_t stop, uint8_t *bytes) {
    size_t size = 0;
    for (unsigned held = 0, bits = 0; start < stop; start++) {
        held = (held << row->bits | value_at(row, start)) & 0xFFFF;
        bits += (unsigned)row->bits;
        if (bits >= 8)
            bytes[size++] = (uint8_t)(held >> (bits -= 8));
    }
    return (malcodec_packet){bytes, size};
}

/* Reads on from a letter with a running CRC. Nothing is taken for prose from a start that `is_sure`. */
typedef struct {
    size_t start, next, size; /* letters, and the bytes between them */
    bool is_sure;
    unsigned held, bits, crc, check; /* the CRC is of all but the last two bytes, which are the check */
    size_t breaks, pluses;
    int id;
} walker;

static walker walker_at(const mc_row *row, size_t start, bool is_sure) {
    uint8_t bytes[LONGEST_HEADER];
    const malcodec_packet header =
        mc_spelt(row, start, MC_MIN(mc_letter_after(row, start, LONGEST_HEADER), row->count), bytes);
    const size_t next = mc_may_begin_packet(header.bytes, header.size) ? start : row->count;
    return (walker){.start = start, .next = next, .is_sure = is_sure, .crc = MC_CRC_START};
}

static bool may_go_on(const mc_row *row, walker *walk) {
    if (walk->next == row->count || walk->size == MC_LARGEST_CHUNK)
        return false;
    if (walk->next == walk->start)
        return true;
    if (row->bits == 4 && row->letters[walk->next] & MC_FOLLOWS_PROSE)
        return false;
    walk->breaks += !!(row->letters[walk->next] & MC_BEGINS_WORD);
    walk->pluses += value_at(row, walk->next - 1) == MC_PLUS;
    const size_t earned = (walk->next - walk->start) / LETTERS_EACH;
    const bool is_prose =
        row->bits == 6 && (walk->breaks > earned + FREE_BREAKS || walk->pluses > earned + FREE_PLUSES);
    const bool is_in_word = !walk->breaks && row->letters[walk->start] & MC_BEGINS_WORD;
    return walk->is_sure || (!is_prose && (walk->size < USUAL_REACH || is_in_word));
}

/* Goes on to the next length at which the bytes end in a known model's check. Trying each parts lines that were run
 * together. */
static bool next_match(const malcodec_inbox *inbox, const mc_row *row, walker *walk) {
    while (may_go_on(row, walk)) {
        walk->held = (walk->held << row->bits | value_at(row, walk->next++)) & 0xFFFF;
        walk->bits += (unsigned)row->bits;
        if (walk->bits < 8)
            continue;
        if (++walk->size > MC_CHECKSUM_BYTES)
            walk->crc = mc_crc_step(walk->crc, (uint8_t)(walk->check >> 8));
        walk->check = (walk->check << 8 | (walk->held >> (walk->bits -= 8) & 255)) & 0xFFFF;
        walk->id = (int)(walk->crc ^ MC_CRC_START ^ walk->check);
        for (int i = 0; i < inbox->model_count; i++)
            if (inbox->triers[i].model->id == walk->id)
                return true;
    }
    return false;
}

/* Whether only zero bits stand between a match and a word's end, a space, or a sign that ends the word. */
static bool ends_cleanly(const mc_row *row, const walker *walk) {
    if (walk->held % (1u << walk->bits))
        return false;
    size_t letter = walk->next;
    while (!mc_ends_word(row, letter) && !value_at(row, letter) && letter - walk->next < MC_LARGEST_CHUNK)
        letter++;
    return mc_ends_word(row, letter) || row->text[row->places[letter]] == ' ' ||
           (value_at(row, letter) >= MC_PLUS && mc_ends_word(row, letter + 1));
}

/* Whether a file or another match begins right after this one. */
static bool is_followed(const malcodec_inbox *inbox, const mc_row *row, const walker *walk) {
    walker after = walker_at(row, walk->next, true);
    return (walk->next < row->count && row->letters[walk->next] & MC_IS_FOUND) || next_match(inbox, row, &after);
}

static bool take(mc_search *search, mc_row *row, const walker *walk, bool is_clean, uint8_t *bytes) {
    return mc_take_packet(search, mc_spelt(row, walk->start, walk->next, bytes), walk->id, is_clean, row, walk->start);
}

/* A match that has shown nothing more so far. The next packet may yet adjoin it. */
typedef struct {
    walker walk;
    mc_packet packet;
} doubt;

static void seek_packet(mc_search *search, mc_row *row, walker walk, doubt *doubted, uint8_t *bytes) {
    const malcodec_inbox *inbox = search->inbox;
    while (next_match(inbox, row, &walk)) {
        mc_packet packet;
        if (!mc_parse_fields(bytes, mc_spelt(row, walk.start, walk.next, bytes).size, &packet))
            continue;
        if (doubted->walk.id == walk.id && doubted->walk.next <= walk.start && mc_adjoins(&doubted->packet, &packet))
            take(search, row, &doubted->walk, false, bytes), doubted->walk.id = -1;
        const bool is_clean = ends_cleanly(row, &walk);
        const bool shows_more = is_clean || (walk.id == inbox->believed_id && mc_adjoins(&packet, &inbox->believed)) ||
                                is_followed(inbox, row, &walk);
        if (shows_more && take(search, row, &walk, is_clean, bytes)) {
            doubted->walk.id = -1;
            return;
        }
        if (!shows_more && (doubted->walk.id < 0 || doubted->walk.next <= walk.start))
            *doubted = (doubt){walk, packet};
    }
}

void mc_take_letters(mc_search *search, mc_row *row, uint8_t *bytes) {
    for (size_t shift = 0; shift < (row->bits == 6 ? 4 : 2); shift++) {
        search->cursor = &search->finds;
        mc_take_files(search, mc_spelt(row, shift, row->count, bytes), row, shift);
    }
    search->cursor = &search->finds;
    doubt doubted = {.walk.id = -1};
    for (size_t letter = 0; letter < row->count; letter++) {
        const bool is_sure = !letter || row->letters[letter - 1] & MC_IS_FOUND;
        /* No packet begins with one of base64's two signs, and a link or a word with a hyphen may run into one. */
        const bool is_start = is_sure || row->letters[letter] & MC_BEGINS_WORD || value_at(row, letter - 1) >= MC_PLUS;
        if (is_start && !(row->letters[letter] & MC_IS_FOUND))
            seek_packet(search, row, walker_at(row, letter, is_sure), &doubted, bytes);
    }
}
