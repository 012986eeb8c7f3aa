/* Finds the reading of a text that gives the most coded speech. */

#ifndef MALC_READINGS_H
#define MALC_READINGS_H

#include "input.h"
#include "pieces.h"

/* A line break may part two packets or wrap one, and a salvage looks among other words too. Returns false if the text
 * neither holds coded speech nor begins as that does. */
bool add_text(Received *received, const Options *options, const char *path, const Buffer *file);

#endif
