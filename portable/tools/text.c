#include "text.h"

#include <string.h>

static const char ALPHABET[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
enum { SHORTEST_TEXT = 8, DOS_END = 0x1A };

size_t text_encode(const uint8_t *bytes, size_t size, char *text) {
    size_t length = 0;
    for (size_t at = 0; at < size; at += 3) {
        uint32_t group = 0;
        for (size_t i = 0; i < 3; i++)
            group = group << 8 | (at + i < size ? bytes[at + i] : 0);
        for (size_t i = 0; i < 4; i++)
            text[length++] = (char)(at + i <= size ? ALPHABET[group >> (18 - 6 * i) & 63] : '=');
    }
    return length;
}

/* The six bits that a character stands for, or -1. */
static int digit_value(uint32_t character) {
    if (character == '-' || character == '_')
        return character == '-' ? 62 : 63;
    const char *found = character && character < 128 ? strchr(ALPHABET, (int)character) : NULL;
    return found ? (int)(found - ALPHABET) : -1;
}

typedef struct {
    const uint8_t *at, *end;
    size_t width; /* of a code unit */
    bool is_big_endian;
} Characters;

/* Tells the encoding by its mark, or else by where the zeros of a first ASCII character stand. */
static Characters characters_of(const uint8_t *data, size_t size) {
    Characters text = {data, data + size, 1, false};
    if (size >= 4) {
        text.is_big_endian = !data[0] || (data[0] == 0xFE && data[1] == 0xFF);
        if (text.is_big_endian)
            text.width = data[1] ? 2 : 4;
        else if (!data[1] || (data[0] == 0xFF && data[1] == 0xFE))
            text.width = data[2] || data[3] ? 2 : 4;
    }
    return text;
}

static bool next_character(Characters *text, uint32_t *character) {
    size_t left = (size_t)(text->end - text->at), width = text->width;
    if (left < width)
        return false;
    const uint8_t *at = text->at;
    *character = 0;
    for (size_t i = 0; i < width; i++)
        *character = *character << 8 | at[text->is_big_endian ? i : width - 1 - i];
    if (width == 1 && left >= 2 && at[0] >= 0xC2 && (at[1] & 0xC0) == 0x80) {
        width = at[0] >= 0xE0 && left >= 3 && (at[2] & 0xC0) == 0x80 ? 3 : 2;
        *character &= width == 2 ? 0x1F : 0x0F;
        for (size_t i = 1; i < width; i++)
            *character = *character << 6 | (at[i] & 0x3Fu);
    }
    text->at += width;
    return true;
}

static bool is_invisible(uint32_t c) {
    return !c || c == DOS_END || c == 0xAD || (c >= 0x200B && c <= 0x200F) || (c >= 0x202A && c <= 0x202E) ||
           c == 0x2060 || c == 0xFEFF;
}

static bool is_added(uint32_t c) {
    return is_invisible(c) || (c >= '\t' && c <= '\r') || c == ' ' || c == 0x85 || c == 0xA0 ||
           (c >= 0x2000 && c <= 0x200A) || c == 0x2028 || c == 0x2029 || c == 0x202F || c == 0x205F || c == 0x3000;
}

bool text_is_any(const uint8_t *data, size_t size) {
    /* Latin-1 would take a stream's tag for a space, and UTF-16 the start of a KISS frame for a letter. */
    if (!size || (data[0] & 0xE0) == 0xA0 || data[0] == 0xC0)
        return false;
    Characters text = characters_of(data, size);
    uint32_t character;
    while (next_character(&text, &character)) {
        if ((character < ' ' || character == 0x7F) && !is_added(character))
            return false;
    }
    return true;
}

/* A stream's first byte becomes o to v, and a packet's A to P, or in version 2 w to z or a digit. */
static bool may_begin(int digit) {
    return digit <= digit_value('P') || (digit >= digit_value('o') && digit <= digit_value('9'));
}

bool text_is_coded(const uint8_t *data, size_t size) {
    Characters text = characters_of(data, size);
    size_t digits = 0;
    uint32_t character;
    while (digits < SHORTEST_TEXT && next_character(&text, &character)) {
        if (is_added(character))
            continue;
        if (digit_value(character) < 0 || (!digits && !may_begin(digit_value(character))))
            return false;
        digits++;
    }
    return digits == SHORTEST_TEXT && text_is_any(data, size);
}

size_t text_clean(const uint8_t *data, size_t size, char *text) {
    Characters source = characters_of(data, size);
    size_t length = 0;
    uint32_t character, before = 0;
    for (; next_character(&source, &character); before = character) {
        if (character == '\r' ? before != '\r' : character == '\n' && before != '\r')
            text[length++] = '\n';
        else if (!is_added(character))
            text[length++] = (char)(character == '=' || digit_value(character) >= 0 ? character : '?');
        else if (!is_invisible(character) && character != '\n' && character != '\r')
            text[length++] = ' ';
    }
    return length;
}

size_t text_decode(const char *text, size_t length, uint8_t *bytes) {
    size_t size = 0;
    uint32_t held = 0, bits = 0;
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '=') {
            bits = 0;
        } else if (text[i] != '\n' && text[i] != ' ') {
            int value = digit_value((uint8_t)text[i]);
            held = (held << 6 | (uint32_t)(value < 0 ? 0 : value)) & 0xFFFF;
            bits += 6;
            if (bits >= 8) {
                bits -= 8;
                bytes[size++] = (uint8_t)(held >> bits);
            }
        }
    }
    return size;
}
