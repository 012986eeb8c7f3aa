/* KISS, the framing in which a computer and a TNC or an RNode exchange packets over a byte pipe. */
#include "packets/packets.h"

enum { END = 0xC0, ESCAPE = 0xDB, ESCAPED_END = 0xDC, ESCAPED_ESCAPE = 0xDD, COMMAND_BITS = 0x0F };
enum { RNODE_ERROR = 0x90 }; /* which would otherwise be data from a tenth port */

ptrdiff_t malcodec_to_kiss(const uint8_t *bytes, size_t size, size_t least, uint8_t *frame, size_t capacity) {
    if ((size && !bytes) || !frame)
        return MALCODEC_BAD_ARGUMENT;
    size_t length = MC_MAX(size, least) + 3;
    for (size_t i = 0; i < size; i++)
        length += bytes[i] == END || bytes[i] == ESCAPE;
    if (length > capacity)
        return MALCODEC_SMALL_BUFFER;
    memset(frame, 0, length);
    frame[0] = frame[length - 1] = END;
    for (size_t i = 0, at = 2; i < size; i++) {
        if (bytes[i] == END || bytes[i] == ESCAPE)
            frame[at++] = ESCAPE;
        frame[at++] = bytes[i] == END ? ESCAPED_END : bytes[i] == ESCAPE ? ESCAPED_ESCAPE : bytes[i];
    }
    return (ptrdiff_t)length;
}

static bool is_data(uint8_t command) {
    return !(command & COMMAND_BITS) && command != RNODE_ERROR;
}

bool mc_begins_kiss(const uint8_t *bytes, size_t size) {
    size_t at = 0;
    while (at < size && bytes[at] == END)
        at++;
    return at && at < size && is_data(bytes[at]);
}

bool mc_awaits_frame(const mc_kiss_reader *reader) {
    return reader->has_begun && (!reader->size || is_data(reader->body[0]));
}

static void keep(mc_kiss_reader *reader, uint8_t byte) {
    const bool is_second = reader->is_escaped && (byte == ESCAPED_END || byte == ESCAPED_ESCAPE);
    reader->is_escaped = byte == ESCAPE;
    reader->size += !is_second;
    if (reader->size <= reader->capacity)
        reader->body[reader->size - 1] = !is_second ? byte : byte == ESCAPED_END ? END : ESCAPE;
}

bool mc_next_frame(mc_kiss_reader *reader, const uint8_t **bytes, size_t *size, malcodec_packet *packet) {
    while (*size) {
        const uint8_t byte = *(*bytes)++;
        --*size;
        if (byte != END) {
            keep(reader, byte);
            continue;
        }
        const bool is_packet = reader->has_begun && reader->size > 1 && is_data(reader->body[0]);
        *packet = (malcodec_packet){reader->size <= reader->capacity ? reader->body + 1 : NULL, reader->size - 1};
        reader->has_begun = true, reader->is_escaped = false, reader->size = 0;
        if (is_packet)
            return true;
    }
    return false;
}
