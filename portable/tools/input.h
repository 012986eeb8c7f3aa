/* Paths, and reading files, folders and standard input. Every failure ends the program with a message. */

#ifndef MALC_INPUT_H
#define MALC_INPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "report.h"

enum { READ_BYTES = 1 << 16 }; /* at most, in one read */

bool is_standard(const char *path);
bool is_folder(const char *path);

/* What follows the last dot of a file's name, or "". */
const char *extension(const char *path);

/* Whether a word is among `names`, which are written as " wav flac ". The letter case is ignored. */
bool is_among(const char *word, const char *names);

/* The same for a file's extension. */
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

#endif
