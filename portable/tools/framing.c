#include "framing.h"

#include <string.h>

enum { FEWEST_BYTES = 6 };

/* The bytes from `count` before the end. */
static const uint8_t *last(const Splitter *splitter, size_t count) {
    return splitter->latest + splitter->held - count;
}

static bool is_same_header(uint8_t one, uint8_t other) {
    return one >> 1 == other >> 1; /* but for the parity */
}

/* Whether the bytes end with so many whole packets of this size. If so, they are given out. */
static bool take_run(Splitter *splitter, size_t size, size_t packets) {
    uint64_t pending = splitter->received - splitter->whole;
    if (size < FEWEST_BYTES || size > MALCODEC_LIVE_MOST_BYTES || size * packets > pending)
        return false;
    const uint8_t *run = last(splitter, size * packets);
    if (!is_same_header(run[0], *last(splitter, size)))
        return false;
    for (size_t i = 0; i < packets; i++) {
        if (malcodec_live_is_whole(splitter->decoder, run + i * size, size) != 1)
            return false;
    }
    /* What lay before the run was so many damaged packets. If more have been given out, those took the run's time. */
    uint64_t gap = pending - size * packets, unit = splitter->size && gap % size ? splitter->size : size;
    uint64_t damaged = (gap + (splitter->size ? 3 * unit / 4 : unit / 8)) / unit;
    uint64_t given = splitter->size ? (splitter->given - splitter->whole) / splitter->size : 0;
    for (; given < damaged; given++)
        splitter->take(splitter->user, NULL, 0);
    for (size_t i = given - damaged < packets ? (size_t)(given - damaged) : packets - 1; i < packets; i++)
        splitter->take(splitter->user, run + i * size, size);
    splitter->size = size;
    splitter->first_byte = run[0];
    splitter->whole = splitter->given = splitter->received;
    return true;
}

static void search(Splitter *splitter) {
    size_t size = splitter->size;
    uint64_t pending = splitter->received - splitter->whole;
    if (size && pending >= size) {
        bool is_likely = pending % size == 0 || is_same_header(*last(splitter, size), splitter->first_byte);
        if (is_likely && take_run(splitter, size, 1))
            return;
    }
    for (int packet_ms = 160; !size && packet_ms <= 480; packet_ms += 160) {
        int first_size = splitter->bitrate * packet_ms / 8000, declared = malcodec_live_packet_ms(splitter->latest[0]);
        if (pending == (uint64_t)first_size && (!declared || declared == packet_ms) &&
            take_run(splitter, (size_t)first_size, 1))
            return;
    }
    for (size_t other = FEWEST_BYTES; other <= MALCODEC_LIVE_MOST_BYTES; other++) {
        if (take_run(splitter, other, 2))
            return;
    }
    if (size && splitter->received - splitter->given == size) {
        splitter->given = splitter->received;
        splitter->take(splitter->user, last(splitter, size), size);
    }
}

void split(Splitter *splitter, const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (splitter->held == SPLITTER_BYTES) {
            memcpy(splitter->latest, splitter->latest + SPLITTER_BYTES / 2, SPLITTER_BYTES / 2);
            splitter->held = SPLITTER_BYTES / 2;
        }
        splitter->latest[splitter->held++] = bytes[i];
        splitter->received++;
        search(splitter);
    }
}

void end_split(Splitter *splitter) {
    if (splitter->given == splitter->whole && splitter->received - splitter->whole <= MALCODEC_LIVE_MOST_BYTES)
        take_run(splitter, (size_t)(splitter->received - splitter->whole), 1);
}
