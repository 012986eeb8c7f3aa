#include "kiss.h"

enum { END = 0xC0, ESCAPE = 0xDB, ESCAPED_END = 0xDC, ESCAPED_ESCAPE = 0xDD, COMMAND_BITS = 0x0F };
enum { CALL_SIGN_BYTES = 6, ADDRESS_BYTES = 7 };

size_t kiss_frame(const uint8_t *packet, size_t size, size_t shortest, uint8_t *frame) {
    size_t length = 0;
    frame[length++] = END;
    frame[length++] = 0;
    for (size_t i = 0; i < size || i < shortest; i++) {
        uint8_t byte = i < size ? packet[i] : 0;
        if (byte == END || byte == ESCAPE) {
            frame[length++] = ESCAPE;
            byte = byte == END ? ESCAPED_END : ESCAPED_ESCAPE;
        }
        frame[length++] = byte;
    }
    frame[length++] = END;
    return length;
}

bool kiss_is_ax25(const uint8_t *packet, size_t size) {
    if (size < (size_t)2 * ADDRESS_BYTES)
        return false;
    for (int i = 0; i < 2 * ADDRESS_BYTES; i++) {
        int letter = packet[i] % 2 ? 0 : packet[i] / 2;
        bool is_letter = letter == ' ' || (letter >= '0' && letter <= '9') || (letter >= 'A' && letter <= 'Z');
        if (i % ADDRESS_BYTES < CALL_SIGN_BYTES && !is_letter)
            return false;
    }
    return true;
}

void kiss_read(KissReader *reader, const uint8_t *bytes, size_t count) {
    for (const uint8_t *byte = bytes; byte < bytes + count; byte++) {
        if (*byte == END) {
            if (reader->has_begun && reader->size > 1 && !(reader->body[0] & COMMAND_BITS))
                reader->take(reader->user, reader->body + 1, reader->size - 1);
            reader->has_begun = true;
            reader->size = 0;
        } else if (reader->is_escaped && (*byte == ESCAPED_END || *byte == ESCAPED_ESCAPE)) {
            reader->body[reader->size - 1] = *byte == ESCAPED_END ? END : ESCAPE;
        } else if (reader->size < KISS_MOST_BYTES) {
            reader->body[reader->size++] = *byte;
        } else {
            reader->has_begun = false;
        }
        reader->is_escaped = *byte == ESCAPE;
    }
}
