/* Reads a file, a folder of packets, a pipe or a port into an inbox. */

#ifndef MALC_RECEIVED_H
#define MALC_RECEIVED_H

#include "malcodec.h"
#include "options.h"

typedef struct {
    const Options *options;
    malcodec_inbox *inbox;
    bool is_arriving; /* so that more messages may come than the inbox holds */
} Received;

typedef void MessageFunction(const Received *received, int message, void *user);

/* Calls `take` once with each message: from a port as soon as it is whole, and otherwise in order. */
void receive(const Options *options, MessageFunction *take, void *user);

/* What the lines about a message call it, in a new string. */
char *message_name(const Received *received, int message);

/* A decoder that has opened the message and warned of what it lacks. Otherwise it says why, and gives NULL. */
malcodec_decoder *open_message(const Received *received, int message, Settings settings);

#endif
