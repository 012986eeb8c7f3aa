/* Finds the coded speech at a path: a .mal file, a packet, a folder of packets, or any of them as text. */

#ifndef MALC_RECEIVED_H
#define MALC_RECEIVED_H

#include "pieces.h"

/* Reads the input, and opens it in a decoder with these settings and the model that coded it. */
Received open_received(const Options *options, Settings settings);

/* Warns of what was skipped or is missing. */
void warn_of_losses(const Options *options, const Received *received);

#endif
