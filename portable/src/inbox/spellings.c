/* Files and packets as text: how they are written, and the ways in which a text may spell them. */
#include "inbox/inbox.h"

enum spelling { BASE64, SPACE_AS_PLUS, HEXADECIMAL };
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
    return character == '+' || character == '-' ? MC_PLUS : character == '/' || character == '_' ? MC_SLASH : -1;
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
        const int value = takes_spaces && text[at] == ' ' && !is_quoting ? MC_PLUS : base64_value(text[at]);
        is_margin = is_quoting || text[at] == '\n' || text[at] == '\r';
        if (value >= 0)
            add_letter(row, value, at);
    }
}

static void spell_hexadecimal(mc_row *row, const uint8_t *text, size_t length) {
    bool follows_prose = false;
    for (size_t at = 0; at < length; at++) {
        const size_t before = row->count;
        bool is_hex = true;
        at += length - at > 2 && text[at] == '0' && (text[at + 1] | 32) == 'x' ? 2 : 0;
        for (; at < length && (mc_is_letter(text[at]) || mc_is_digit(text[at])); at++) {
            is_hex = is_hex && mc_hex_value(text[at]) >= 0;
            if (is_hex)
                add_letter(row, mc_hex_value(text[at]), at);
        }
        if (is_hex && follows_prose && row->count > before)
            row->letters[before] |= MC_FOLLOWS_PROSE, follows_prose = false;
        if (!is_hex)
            row->count = before, follows_prose = true;
    }
}

/* Whether letters have both cases, as base64 does and a digest or a name in a link does not. */
static bool has_both_cases(const mc_row *row, size_t start, size_t stop) {
    unsigned kinds = 0;
    for (; start < stop; start++)
        kinds |= 1u << (row->letters[start] & MC_VALUE) / 26;
    return row->bits == 6 && (kinds & 3) == 3;
}

/* Notes what the long words that hold nothing are, and the whole row, since that may be one wrapped file. */
static void identify_words(mc_search *search, const mc_row *row, uint8_t *bytes) {
    int asked = 0, packets = 0;
    for (size_t start = 0, stop; start < row->count && asked < MOST_LONG_WORDS; start = stop) {
        for (stop = start + 1; !mc_ends_word(row, stop);)
            stop++;
        if (stop - start < LONG_WORD || row->letters[start] & MC_IS_FOUND)
            continue;
        if (!start && stop < row->count)
            mc_identify(search, mc_spelt(row, start, row->count, bytes));
        const bool stands_alone = !row->places[start] || row->text[row->places[start] - 1] <= ' ';
        if (mc_identify(search, mc_spelt(row, start, stop, bytes)) && mc_packet_version(bytes[0]) > 1)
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
        mc_take_letters(search, row, bytes);
        if (spelling != SPACE_AS_PLUS)
            identify_words(search, row, bytes);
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
    row.text = text;
    mc_search mail = *search;
    search_text(search, text, mc_unescape(piece, false, text), &row, bytes);
    mail.pool = search->pool;
    search_text(&mail, text, mc_unescape(piece, true, text), &row, bytes);
    search->pool = mail.pool;
    if (mail.found_bytes > search->found_bytes)
        *search = mail;
}
