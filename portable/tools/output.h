/* Outputs that lose nothing: a file is written under a hidden name, and renamed when it is whole. */

#ifndef MALC_OUTPUT_H
#define MALC_OUTPUT_H

#include "input.h"
#include "malcodec.h"
#include "options.h"

/* Has an interrupt or a failure remove the file that is being written. */
void guard_drafts(void);

/* The output's path, in a new string: as given, or named after the input, beside it or in the folder that was given. */
char *output_path(const Options *options, const char *suffix);

/* Fails now as writing would fail after the work. */
void check_output(const Options *options, const char *path);

typedef struct {
    const char *path;
    int descriptor;
    char *target; /* that the draft will replace, or NULL for a pipe or a device, which is written as the data comes */
    bool is_port;
} Output;

/* Whether a path is standard input or output, a pipe or a device. */
bool is_piped(const char *path);

/* One is open at a time. */
Output open_output(const Options *options, const char *path);
void write_output(const Output *output, const void *bytes, size_t size);
/* Waits if it is a port, whose modem may hold only one packet. */
void pace_output(const Output *output, int milliseconds);
void rewind_output(const Output *output);
void close_output(const Output *output);

/* As check_output(), for a folder of packets. */
void check_packet_folder(const Options *options, const char *folder);

/* Writes 000.pkt, 001.pkt and so on, in place of any packets that are there. */
void write_packet_folder(const Options *options, const char *folder, const malcodec_packet *packets, size_t count);

/* Prints a command's closing line: on standard error if the output may be on standard output. */
PRINTF_LIKE(3) void report(const Options *options, const char *path, const char *format, ...);

#endif
