/* Text as mail, the web and JSON leave it, to plain characters. Only ASCII matters, so all others become OTHER. */
#include "inbox/inbox.h"

enum { OTHER = 0x80, NOTHING = -1, DOS_END = 0x1A, LONGEST_TAG = 8, LONGEST_ENTITY = 32 };

int mc_hex_value(int character) {
    const int letter = (character | 32) - 'a';
    return mc_is_digit(character) ? character - '0' : letter >= 0 && letter < 6 ? 10 + letter : -1;
}

/* Code units of one, two or four bytes. */
typedef struct {
    size_t width;
    bool is_big_endian;
} encoding;

/* By its mark, or else by where the zeros of a first ASCII character stand. */
static encoding encoding_of(malcodec_packet piece) {
    const uint8_t *data = piece.bytes;
    if (piece.size >= 4 && (!data[0] || (data[0] == 0xFE && data[1] == 0xFF)))
        return (encoding){data[1] ? 2 : 4, true};
    if (piece.size >= 4 && (!data[1] || (data[0] == 0xFF && data[1] == 0xFE)))
        return (encoding){data[2] || data[3] ? 2 : 4, false};
    return (encoding){1, false};
}

static uint8_t character_at(const uint8_t *unit, encoding units) {
    const size_t lowest = units.is_big_endian ? units.width - 1 : 0;
    for (size_t i = 0; i < units.width; i++)
        if (unit[i] >= (i == lowest ? OTHER : 1))
            return OTHER;
    return unit[lowest];
}

bool mc_is_text(malcodec_packet piece) {
    const encoding units = encoding_of(piece);
    if (units.width > 1 && piece.bytes[0] >= OTHER && piece.bytes[0] < 0xFE)
        return false; /* a packet whose second byte is zero */
    for (size_t at = 0; at + units.width <= piece.size; at += units.width) {
        const int character = character_at(piece.bytes + at, units);
        if (character < ' ' && (character < '\t' || character > '\r') && character != DOS_END)
            return false;
    }
    return true;
}

/* These read one escape from the `left` characters at `text`. They return its length, or 0 if there is none, and store
 * the character that it stands for. */
typedef size_t escape_reader(const uint8_t *text, size_t left, int *character);

static size_t read_hex(const uint8_t *text, size_t left, size_t from, size_t length, int *character) {
    *character = 0;
    for (size_t i = from; i < length; i++) {
        if (i >= left || mc_hex_value(text[i]) < 0)
            return 0;
        *character = 16 * *character + mc_hex_value(text[i]);
    }
    return length;
}

static size_t read_url(const uint8_t *text, size_t left, int *character) {
    return read_hex(text, left, 1, 3, character);
}

static size_t read_mail(const uint8_t *text, size_t left, int *character) {
    const size_t line_end = 1 + (left > 1 && text[1] == '\r');
    *character = NOTHING;
    if (line_end < left && text[line_end] == '\n')
        return line_end + 1;
    return left >= 3 && text[1] < 'a' && text[2] < 'a' ? read_url(text, left, character) : 0;
}

static size_t read_json(const uint8_t *text, size_t left, int *character) {
    const int letter = left > 1 ? text[1] : 0;
    *character = letter == '/' ? '/' : '\n';
    if (letter == 'u')
        return read_hex(text, left, 2, 6, character);
    return letter == '/' || letter == 'n' || letter == 'r' || letter == 't' ? 2 : 0;
}

/* A tag with attributes goes only if it lays out text, since another's attributes may hold the speech. */
static size_t read_tag(const uint8_t *text, size_t left, int *character) {
    static const char layouts[][6] = {"br ", "div ", "font ", "p ", "span "};
    const size_t name = 1 + (left > 1 && text[1] == '/');
    size_t at = name;
    while (at < left && at < name + LONGEST_TAG && mc_is_letter(text[at]))
        at++;
    size_t close = at + (at < left && text[at] == '/');
    for (int i = 0; i < MC_LENGTH(layouts); i++)
        if (at < left && strlen(layouts[i]) == at && !memcmp(layouts[i], text + 1, at))
            while (close < left && text[close] != '<' && text[close] != '>')
                close++;
    *character = '\n';
    return at > name && close < left && text[close] == '>' ? close + 1 : 0;
}

static size_t read_entity(const uint8_t *text, size_t left, int *character) {
    static const char names[][7] = {"+plus;", "/sol;", ">gt;"};
    size_t end = 1;
    while (end < left && end < LONGEST_ENTITY &&
           (mc_is_letter(text[end]) || mc_is_digit(text[end]) || text[end] == '#'))
        end++;
    if (end == 1 || end == left || text[end] != ';')
        return 0;
    const int base = text[1] != '#' ? 0 : (text[2] | 32) == 'x' ? 16 : 10;
    *character = base ? 0 : OTHER;
    for (size_t i = base == 16 ? 3 : 2; base && i < end && *character < OTHER; i++)
        *character = mc_hex_value(text[i]) < 0 ? OTHER : base * *character + mc_hex_value(text[i]);
    for (int i = 0; i < MC_LENGTH(names); i++)
        if (strlen(names[i]) == end + 1 && !memcmp(names[i] + 1, text + 1, end))
            *character = (uint8_t)names[i][0];
    return end + 1;
}

static size_t undo(uint8_t *text, size_t length, uint8_t opener, escape_reader *read) {
    const uint8_t *first = memchr(text, opener, length);
    size_t kept = first ? (size_t)(first - text) : length;
    for (size_t at = kept; at < length;) {
        int character = NOTHING;
        const size_t taken = text[at] == opener ? read(text + at, length - at, &character) : 0;
        if (!taken)
            text[kept++] = text[at++];
        else if (character != NOTHING)
            text[kept++] = (uint8_t)MC_MIN(character, OTHER);
        at += taken;
    }
    return kept;
}

/* Whether the `=` at this place stands inside an escape or a tag, where a mail's line break would spoil that. */
static bool parts_escape(const uint8_t *text, size_t sign) {
    for (size_t back = 1; back <= MC_MIN(sign, LONGEST_TAG + 1); back++) {
        const int character = text[sign - back];
        if (!mc_is_letter(character) && !mc_is_digit(character) && character != '#' && character != '/')
            return character == '&' || character == '<' || character == '%' || character == '\\';
    }
    return false;
}

size_t mc_unescape(malcodec_packet piece, bool is_mail, uint8_t *text) {
    const encoding units = encoding_of(piece);
    size_t length = piece.size / units.width;
    bool has_mail = false;
    for (size_t i = 0; i < length; i++) {
        int character;
        text[i] = character_at(piece.bytes + i * units.width, units);
        if (i >= 2 && text[i - 2] == '=' && read_mail(text + i - 2, 3, &character))
            has_mail |= character != NOTHING || parts_escape(text, i - 2);
    }
    if (is_mail)
        length = has_mail ? undo(text, length, '=', read_mail) : 0;
    length = undo(text, length, '\\', read_json);
    length = undo(text, length, '<', read_tag);
    length = undo(text, length, '&', read_entity);
    return undo(text, length, '%', read_url);
}
