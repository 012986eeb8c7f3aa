/* The model that --model names, or the shipped ones that are built into the program. */

#ifndef MALC_MODELS_H
#define MALC_MODELS_H

#include "malcodec.h"
#include "options.h"

/* The model to use for a format version. It is checked when it is first asked for, and lasts until the end. */
const malcodec_model *find_model(const Options *options, int version);

#endif
