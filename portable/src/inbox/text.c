/* Files and packets as text: how they are written, and how they are found among other words. */
#include "inbox/inbox.h"

enum spelling { BASE64, SPACE_AS_PLUS, HEXADECIMAL };
enum { PLUS = 62, SLASH = 63, LONGEST_HEADER = 7 };
enum { USUAL_REACH = 512 };                    /* bytes that are read from a start that is not sure */
enum { FREE_STARTS = 6, LETTERS_A_START = 8 }; /* starts that come thicker than this are prose */
enum { LONG_WORD = 24, MOST_LONG_WORDS = 64 }; /* of those that hold nothing, and are asked what they are */

ptrdiff_t malcodec_to_text(const uint8_t *bytes, size_t size, char *text, size_t capacity) {
    static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    if ((size && !bytes) || !text)
        return MALCODEC_BAD_ARGUMENT;
    if (!capacity || MC_CEIL_DIV(size, 3) > (capacity - 1) / 4)
        return MALCODEC_SMALL_BUFFER;
    size_t length = 0;
    for (size_t at = 0; at < size; at += 3) {
        const int count = (int)MC_MIN(size - at, 3);
        const uint32_t group = mc_number(bytes + at, count) << 8 * (3 - count);
        for (int i = 0; i < 4; i++)
            text[length++] = (char)(i <= count ? alphabet[group >> (18 - 6 * i) & MC_VALUE] : '=');
    }
    text[length] = 0;
    return (ptrdiff_t)length;
}

static int base64_value(int character) {
    if (mc_is_letter(character))
        return character < 'a' ? character - 'A' : character - 'a' + 26;
    if (mc_is_digit(character))
        return character - '0' + 52;
    return character == '+' || character == '-' ? PLUS : character == '/' || character == '_' ? SLASH : -1;
}

static void add_letter(mc_row *row, int value, size_t place) {
    const bool begins_word = !row->count || row->places[row->count - 1] + 1 != place;
    row->letters[row->count] = (uint8_t)(value | begins_word * MC_BEGINS_WORD);
    row->places[row->count++] = (uint32_t)place;
}

static void spell_base64(mc_row *row, const uint8_t *text, size_t length, bool takes_spaces) {
    bool is_margin = true; /* where only the marks of quoting have come in this line */
    for (size_t at = 0; at < length; at++) {
        const bool is_quoting = is_margin && (text[at] == '>' || (text[at] == ' ' && at && text[at - 1] == '>'));
        const int value = takes_spaces && text[at] == ' ' && !is_quoting ? PLUS : base64_value(text[at]);
        is_margin = is_quoting || text[at] == '\n' || text[at] == '\r';
        if (value >= 0)
            add_letter(row, value, at);
    }
}

static void spell_hexadecimal(mc_row *row, const uint8_t *text, size_t length) {
    for (size_t at = 0; at < length; at++) {
        const size_t before = row->count;
        bool is_hex = true;
        at += length - at > 2 && text[at] == '0' && (text[at + 1] | 32) == 'x' ? 2 : 0;
        for (; at < length && (mc_is_letter(text[at]) || mc_is_digit(text[at])); at++)
            if ((is_hex = is_hex && mc_hex_value(text[at]) >= 0))
                add_letter(row, mc_hex_value(text[at]), at);
        row->count = is_hex ? row->count : before;
    }
}

/* The whole bytes in the letters from `start` up to `stop`. */
static malcodec_packet read_bytes(const mc_row *row, size_t start, size_t stop, uint8_t *bytes) {
    size_t size = 0;
    for (unsigned held = 0, bits = 0; start < stop; start++) {
        held = (held << row->bits | (row->letters[start] & MC_VALUE)) & 0xFFFF;
        if ((bits += (unsigned)row->bits) >= 8)
            bytes[size++] = (uint8_t)(held >> (bits -= 8));
    }
    return (malcodec_packet){bytes, size};
}

/* No packet begins with one of base64's two signs, and a link or a word with a hyphen may run into one. */
static bool is_start(const mc_row *row, size_t letter) {
    return row->letters[letter] & MC_BEGINS_WORD || (row->letters[letter - 1] & MC_VALUE) >= PLUS;
}

static bool is_known_id(const malcodec_inbox *inbox, int id) {
    for (int i = 0; i < inbox->model_count; i++)
        if (inbox->triers[i].model->id == id)
            return true;
    return false;
}

/* Reads on from a letter, and tries each length as a packet's end. That parts lines that were run together. */
static void walk(mc_search *search, mc_row *row, size_t start, bool is_sure, uint8_t *bytes) {
    const malcodec_packet header =
        read_bytes(row, start, MC_MIN(mc_letter_after(row, start, LONGEST_HEADER), row->count), bytes);
    if (!mc_may_begin_packet(header.bytes, header.size))
        return;
    bool is_in_first_word = row->letters[start] & MC_BEGINS_WORD;
    unsigned held = 0, bits = 0, crc = MC_CRC_START;
    for (size_t letter = start, size = 0, starts = 0; letter < row->count && size < MC_LARGEST_CHUNK; letter++) {
        if (letter > start && !is_sure && is_start(row, letter)) {
            is_in_first_word &= !(row->letters[letter] & MC_BEGINS_WORD);
            if (row->bits == 6 && letter - start + LETTERS_A_START * FREE_STARTS < LETTERS_A_START * ++starts)
                return;
        }
        if (size >= USUAL_REACH && !is_sure && !is_in_first_word)
            return;
        held = (held << row->bits | (row->letters[letter] & MC_VALUE)) & 0xFFFF;
        if ((bits += (unsigned)row->bits) < 8)
            continue;
        bytes[size++] = (uint8_t)(held >> (bits -= 8));
        if (size <= MC_CHECKSUM_BYTES)
            continue;
        crc = mc_crc_step(crc, bytes[size - 3]);
        const int id = (int)(crc ^ MC_CRC_START) ^ (bytes[size - 2] << 8 | bytes[size - 1]);
        if (is_known_id(search->inbox, id) &&
            mc_take_packet(search, (malcodec_packet){bytes, size}, id, mc_ends_word(row, letter + 1), row, start))
            return;
    }
}

static void search_row(mc_search *search, mc_row *row, uint8_t *bytes) {
    for (size_t shift = 0; shift < (row->bits == 6 ? 4 : 2); shift++) {
        search->cursor = &search->finds;
        mc_take_files(search, read_bytes(row, shift, row->count, bytes), row, shift);
    }
    search->cursor = &search->finds;
    for (size_t letter = 0; letter < row->count; letter++) {
        const bool is_sure = !letter || row->letters[letter - 1] & MC_IS_FOUND;
        if (!(row->letters[letter] & MC_IS_FOUND) && (is_sure || is_start(row, letter)))
            walk(search, row, letter, is_sure, bytes);
    }
}

/* Whether letters have both cases, as base64 does and a digest or a name in a link does not. */
static bool has_both_cases(const mc_row *row, size_t start, size_t stop) {
    unsigned kinds = 0;
    for (; start < stop; start++)
        kinds |= 1u << (row->letters[start] & MC_VALUE) / 26;
    return (kinds & 3) == 3;
}

/* Notes what the long words that hold nothing are, and the whole row, since that may be one wrapped file. */
static void identify_words(mc_search *search, const mc_row *row, const uint8_t *text, uint8_t *bytes) {
    int asked = 0, packets = 0;
    for (size_t start = 0, stop; start < row->count && asked < MOST_LONG_WORDS; start = stop) {
        for (stop = start + 1; !mc_ends_word(row, stop);)
            stop++;
        if (stop - start < LONG_WORD || row->letters[start] & MC_IS_FOUND)
            continue;
        if (!start && stop < row->count)
            mc_identify(search, read_bytes(row, start, row->count, bytes));
        const bool stands_alone = !row->places[start] || text[row->places[start] - 1] <= ' ';
        if (mc_identify(search, read_bytes(row, start, stop, bytes)) && mc_packet_version(bytes[0]) > 1)
            packets += stands_alone && has_both_cases(row, start, stop);
        asked++;
    }
    search->seems_damaged |= 2 * packets > asked;
}

static void search_text(mc_search *search, const uint8_t *text, size_t length, mc_row *row, uint8_t *bytes) {
    for (int spelling = BASE64; spelling <= HEXADECIMAL; spelling++) {
        row->count = 0, row->bits = spelling == HEXADECIMAL ? 4 : 6;
        if (spelling == HEXADECIMAL)
            spell_hexadecimal(row, text, length);
        else if (spelling == BASE64 || memchr(text, ' ', length))
            spell_base64(row, text, length, spelling == SPACE_AS_PLUS);
        search_row(search, row, bytes);
        if (spelling != SPACE_AS_PLUS)
            identify_words(search, row, text, bytes);
    }
    /* A head that is damaged in one spelling may be whole in another. */
    size_t covered = 0;
    for (const mc_find *find = search->finds; find; find = find->next) {
        const bool is_shadowed = find->place < covered || (find->next && find->next->place == find->place);
        search->damaged += !find->model && !is_shadowed;
        covered = MC_MAX(covered, find->end + 1);
    }
}

void mc_take_text(mc_search *search, malcodec_packet piece) {
    mc_row row;
    uint8_t *text, *bytes;
    MC_ALLOCATE(&search->pool, text, piece.size);
    MC_ALLOCATE(&search->pool, bytes, piece.size);
    MC_ALLOCATE(&search->pool, row.letters, piece.size);
    MC_ALLOCATE(&search->pool, row.places, piece.size);
    if (search->pool.failed)
        return;
    mc_search mail = *search;
    search_text(search, text, mc_unescape(piece, false, text), &row, bytes);
    mail.pool = search->pool;
    search_text(&mail, text, mc_unescape(piece, true, text), &row, bytes);
    search->pool = mail.pool;
    if (mail.found_bytes > search->found_bytes)
        *search = mail;
}
