/* What malc's files share. A failure ends the program with a message, unless the function says otherwise. */

#ifndef MALC_H
#define MALC_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "malcodec.h"
#include "wav.h"

/* ---- report.c ---- */

/* A new string. */
__attribute__((format(printf, 1, 2))) char *formatted(const char *format, ...);

/* Prints a line about an input, or NULL, and frees the text. Control characters are spelt out. */
void say(FILE *file, const char *opening, const char *path, char *text);

extern int exit_status;

/* These take the same path, and then what printf() does. After complain() the work goes on, but ends in failure. */
#define warn(path, ...) say(stderr, "malc: warning: ", path, formatted(__VA_ARGS__))
#define complain(path, ...) (say(stderr, "malc: ", path, formatted(__VA_ARGS__)), exit_status = 1)
#define fail(path, ...) exit(complain(path, __VA_ARGS__))

/* Shows how far some work has come, on one line that is rewritten. A share of 1, or any message, wipes the line. */
void show_progress(const char *work, double share);

/* Returns a result of the library, unless it is an error. */
ptrdiff_t checked(const char *path, ptrdiff_t result);

/* realloc() for `count` items, which fails as above. */
void *resized(void *items, size_t count, size_t item_size);

/* What messages call an input. */
const char *input_name(const char *path);

/* "s", unless the number is 1. */
const char *plural(long long number);

/* ---- options.c ---- */

enum { LOWEST_RATE = 4000, HIGHEST_RATE = 192000, SMALLEST_PACKET = 50 };

typedef enum { ENCODE = 1, DECODE = 2, INFO = 4 } Command;

/* What is not given is 0 or NULL. */
typedef struct {
    Command command;
    const char *input, *output, *model, *link, *format;
    const char *raw; /* the encoding, which is "" for a bare --raw */
    int bitrate, max_bytes, packet_bytes, packet_ms, raw_rate, sample_rate, margin_ms;
    int vocoder, framing, protect;                /* the number of the choice, from 1, as the library has them too */
    int wideband, fill, denoise, effort, idle_ms; /* or -1 */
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

/* ---- input.c ---- */

enum { READ_BYTES = 1 << 16 }; /* at most, in one read */

bool is_standard(const char *path);
bool is_folder(const char *path);

/* What follows the last dot of a file's name, or "". */
const char *extension(const char *path);

/* As is_among(), for a file's extension. */
bool has_extension(const char *path, const char *names);

/* The paths in a folder, in order of name and without hidden ones. NULL ends the list. */
char **list_folder(const char *folder);
void free_list(char **paths);

typedef struct {
    const char *path;
    int descriptor;
    bool is_port;
} Input;

/* Whether this is a serial port, which is then set to pass bytes as they are. Its speed is left alone. */
bool prepare_port(int descriptor);

Input open_input(const char *path);
void close_input(const Input *input);

/* Whether it is anything but a regular file, which standard input may be too. */
bool is_pipe(const Input *input);

/* A ReadFunction for an Input. */
size_t read_some(void *input, uint8_t *bytes, size_t capacity);

/* Whether bytes or their end come within this time. A signal ends the wait. */
bool wait_for_bytes(const Input *input, double seconds);

double clock_seconds(void);

/* Bytes on the heap. Zeroed, it is empty. */
typedef struct {
    uint8_t *bytes;
    size_t size, capacity;
} Buffer;

/* Makes room for `count` more bytes, and returns where they go. */
uint8_t *reserve(Buffer *buffer, size_t count);

/* Reads on until `buffer` holds `size` bytes or more, or to the end. */
void read_until(Input *input, Buffer *buffer, size_t size);

/* ---- output.c ---- */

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
void close_output(const Output *output);

/* As check_output(), for a folder of packets. */
void check_packet_folder(const Options *options, const char *folder);

/* Writes 000.pkt, 001.pkt and so on, in place of any packets that are there. */
void write_packet_folder(const Options *options, const char *folder, const malcodec_packet *packets, size_t count);

/* Prints a command's closing line, and frees the text: on standard error if the output may be on standard output. */
void report(const Options *options, const char *path, char *text);

/* ---- models.c ---- */

enum { MOST_MODELS = 8 };

/* The one that is named, or else the default. It lasts until the end. */
const malcodec_model *chosen_model(const Options *options);

/* Any that is named, and then the shipped ones. Returns how many. */
size_t decoding_models(const Options *options, const malcodec_model *models[MOST_MODELS]);

/* ---- recording.c ---- */

enum { RECORDING_BLOCK = 4096 };

typedef struct {
    Input input; /* which comes first, so that a recording is an input too */
    WavReader reader;
    Downmixer mixer;
    int sample_rate;
    uint64_t samples; /* read so far */
    bool is_quiet;
    double waited; /* since Ctrl-C */
    size_t last_bytes;
} Recording;

void open_recording(Recording *recording, const Options *options);

/* Gives the samples that have arrived. At the end it gives 0, and prints any warning. */
size_t read_recording(Recording *recording, int16_t samples[RECORDING_BLOCK]);

/* Whether no samples arrive in this time. */
bool is_idle(const Recording *recording, int milliseconds);

/* As in "7.10 s, 702 bytes, 791 bit/s", in a new string. */
char *size_and_rate(double seconds, uint64_t size);

/* The model, which must be able to encode. */
const malcodec_model *encoding_model(const Options *options);

/* As output_path(), and checked. A recording's name is refused, so that `encode *.wav --force` loses nothing. */
char *coded_path(const Options *options, const char *suffix);

/* ---- playback.c ---- */

enum { BLOCK_SAMPLES = 8192 };

typedef struct {
    char *first_path, *path;
    int number; /* of the last output, from 1 */
    bool is_raw, has_warned;
    Output output;
    int sample_rate;  /* 0 until it has begun */
    uint64_t samples; /* written so far */
} Playback;

/* Chooses and checks the output. */
Playback plan_playback(const Options *options);

/* The settings of a decoder whose audio goes there. With NULL, only the limit on its length. */
Settings playback_settings(const Options *options, const Playback *playback);

/* Goes on to the next message's output: OUT, OUT-2 and so on, or the same pipe. `samples` may be WAV_UNKNOWN_SIZE. */
void begin_playback(Playback *playback, const Options *options, int sample_rate, bool is_wide, uint64_t samples);

/* `samples` may be NULL, for silence. */
void play(Playback *playback, const int16_t *samples, uint64_t count);

/* Closes the output, and reports that it came from `count` of `unit`. */
void end_playback(Playback *playback, const Options *options, long long count, const char *unit);

/* ---- received.c ---- */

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

/* ---- encode.c, decode.c and live.c ---- */

void run_encode(const Options *options);
void run_decode(const Options *options);
void run_info(const Options *options);
void run_live_encode(const Options *options);
void run_live_decode(const Options *options);

#endif
