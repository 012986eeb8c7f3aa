/* malc's commands. Each returns only if it has succeeded. */

#ifndef MALC_COMMANDS_H
#define MALC_COMMANDS_H

#include "options.h"

void run_encode(const Options *options);
void run_decode(const Options *options);
void run_info(const Options *options);
void run_live_encode(const Options *options);
void run_live_decode(const Options *options);

#endif
