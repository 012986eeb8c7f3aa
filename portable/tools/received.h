/* Finds the coded speech at a path: a .mal file, a packet, a folder of packets, or any of them as text. */

#ifndef MALC_RECEIVED_H
#define MALC_RECEIVED_H

#include <stdbool.h>

#include "malcodec.h"
#include "options.h"

typedef struct {
    malcodec_packet *pieces; /* each on the heap */
    size_t count;
    bool is_packets; /* and not one file */
    malcodec_decoder *decoder;
} Received;

/* Reads the input, and opens it in a decoder with these settings and the model that coded it. */
Received open_received(const Options *options, Settings settings);

/* Warns of what was skipped or is missing. */
void warn_of_losses(const Options *options, const Received *received);

void close_received(Received *received);

#endif
