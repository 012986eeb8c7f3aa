/* What the fuzzers share. Each takes its settings from the first bytes of its input. */

#ifndef FUZZ_SHARED_H
#define FUZZ_SHARED_H

#include <stdbool.h>
#include <stdlib.h>

#include "malcodec.h"

/* libFuzzer's entry. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition) ((condition) ? (void)0 : abort())

typedef struct {
    const uint8_t *at;
    size_t left;
} Source;

/* The next `count` bytes as a number, with zeros after the end. */
uint32_t take_number(Source *source, int count);

/* Up to `*size` bytes in a block of their own, so that a read past their end is caught. */
uint8_t *take_bytes(Source *source, size_t *size);

/* A file in the folder that $MALCODEC_FUZZ_FILES names. */
uint8_t *read_file(const char *name, size_t *size);

/* speech-1 or speech-2. */
const malcodec_model *shipped_model(int version);

/* Ends `size` bytes with their checksum, xor `mask`. */
void repair_checksum(uint8_t *bytes, size_t size, unsigned mask);

/* A decoder with the model and settings that a byte chooses. Its lowest bit is left for the caller. */
malcodec_decoder *choose_decoder(unsigned choice);

/* The model that choose_decoder() takes. */
const malcodec_model *chosen_model(unsigned choice);

/* Plays what a decoder has opened, for up to `seconds`, and checks what it says of it. */
void play_opened(malcodec_decoder *decoder, int seconds);

#endif
