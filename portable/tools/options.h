/* The command line, whose flags are those of the malcodec command. */

#ifndef MALC_OPTIONS_H
#define MALC_OPTIONS_H

#include <stdbool.h>

typedef enum { ENCODE = 1, DECODE = 2, INFO = 4 } Command;

/* What is not given is 0 or NULL. */
typedef struct {
    Command command;
    const char *input, *output, *model, *link, *format, *vocoder, *framing, *protect;
    const char *raw; /* the encoding, which is "" for a bare --raw */
    int bitrate, max_bytes, packet_bytes, packet_ms, raw_rate, sample_rate, margin_ms;
    int wideband, fill, effort, idle_ms; /* or -1 */
    double max_seconds, start, seconds;
    bool text, live, path_only, salvage, packets, json, force, quiet;
} Options;

/* Exits with 0 after printing help, and with 2 if the command line is wrong. */
Options parse_options(int count, char **words);

/* Whether the work is live talk, by --live or by the name of what is decoded. */
bool is_talk(const Options *options);

/* A list of the library's settings. Zeroed, it is empty. */
typedef struct {
    int list[32], length;
} Settings;

/* Adds one, unless its value is negative. */
void put_setting(Settings *settings, int key, int value);

/* The same, unless it is 0 too. */
void add_setting(Settings *settings, int key, int value);

#endif
