/* Coded speech in memory, and the decoder that has opened it with the right model. */

#ifndef MALC_PIECES_H
#define MALC_PIECES_H

#include <stdbool.h>

#include "malcodec.h"
#include "options.h"

enum { TAGS_BYTE = 0xB8 }; /* that begins a file with tags */

typedef struct {
    malcodec_packet *pieces; /* each on the heap */
    size_t count;
    bool is_packets; /* and not one file */
    malcodec_decoder *decoder;
} Received;

bool is_file(const uint8_t *bytes, size_t size);
int likely_version(const uint8_t *bytes, size_t size);

/* A decoder that has opened these bytes as one intact packet or file, or NULL. It lasts until the next call. */
const malcodec_decoder *intact(const Options *options, const uint8_t *bytes, size_t size);

/* Takes `bytes` over. */
void add_piece(Received *received, uint8_t *bytes, size_t size);

/* Checking a model takes it into memory, so the likely one is tried first, and the other only with `tries_both`. */
int open_pieces(Received *received, const Options *options, const Settings *settings, bool tries_both);

/* Whether the pieces open for a salvage of any length, after which their decoder says how much is intact. */
bool open_to_count(Received *received, const Options *options, bool tries_both);

void close_received(Received *received);

#endif
