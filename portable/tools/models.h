/* The model that --model names, or the shipped ones that are built into the program. */

#ifndef MALC_MODELS_H
#define MALC_MODELS_H

#include "malcodec.h"
#include "options.h"

enum { MOST_MODELS = 8 };

/* The one that is named, or else the default. It lasts until the end. */
const malcodec_model *chosen_model(const Options *options);

/* Any that is named, and then the shipped ones. Returns how many. */
size_t decoding_models(const Options *options, const malcodec_model *models[MOST_MODELS]);

#endif
