/* Paths, and reading files, folders and standard input. Every failure ends the program with a message. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <termios.h>
#include <time.h>

#include "malc.h"

bool is_standard(const char *path) {
    return !strcmp(path, "-");
}

bool is_folder(const char *path) {
    struct stat status;
    return !is_standard(path) && !stat(path, &status) && S_ISDIR(status.st_mode);
}

const char *extension(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && dot > path && dot[-1] != '/' && !strchr(dot, '/') ? dot + 1 : "";
}

bool has_extension(const char *path, const char *names) {
    return is_among(extension(path), names);
}

static int is_visible(const struct dirent *entry) {
    return entry->d_name[0] != '.';
}

char **list_folder(const char *folder) {
    struct dirent **entries;
    int count = scandir(folder, &entries, is_visible, alphasort);
    if (count < 0)
        fail(folder, "%s", strerror(errno));
    char **paths = (char **)resized(NULL, (size_t)count + 1, sizeof(char *));
    for (int i = 0; i < count; i++) {
        paths[i] = formatted("%s/%s", folder, entries[i]->d_name);
        free(entries[i]);
    }
    paths[count] = NULL;
    free((void *)entries);
    return paths;
}

void free_list(char **paths) {
    for (char **path = paths; *path; path++)
        free(*path);
    free((void *)paths);
}

bool prepare_port(int descriptor) {
    struct termios modes;
    if (tcgetattr(descriptor, &modes) || tcgetpgrp(descriptor) > 0) /* the second is the user's own terminal */
        return false;
    modes.c_iflag = modes.c_oflag = modes.c_lflag = 0;
    modes.c_cflag = (modes.c_cflag & ~(tcflag_t)(CSIZE | PARENB)) | CS8;
    modes.c_cc[VMIN] = 1, modes.c_cc[VTIME] = 0;
    return !tcsetattr(descriptor, TCSANOW, &modes);
}

Input open_input(const char *path) {
    if (is_standard(path) && isatty(STDIN_FILENO))
        fail(path, "nothing is piped in; expected a pipe or a redirected file");
    if (is_folder(path))
        fail(path, "this is a folder; expected a file (the malcodec command takes whole folders)");
    Input input = {path, is_standard(path) ? STDIN_FILENO : open(path, O_RDONLY | O_NOCTTY), false};
    if (input.descriptor < 0)
        fail(path, "%s", strerror(errno));
    input.is_port = !is_standard(path) && prepare_port(input.descriptor);
    return input;
}

void close_input(const Input *input) {
    if (!is_standard(input->path))
        close(input->descriptor);
}

bool is_pipe(const Input *input) {
    struct stat status;
    return fstat(input->descriptor, &status) || !S_ISREG(status.st_mode);
}

size_t read_some(void *input, uint8_t *bytes, size_t capacity) {
    const Input *from = input;
    ssize_t count = read(from->descriptor, bytes, capacity);
    if (count < 0 && !(errno == EIO && from->is_port)) /* which only says that it was unplugged */
        fail(from->path, "%s", strerror(errno));
    return count < 0 ? 0 : (size_t)count;
}

bool wait_for_bytes(const Input *input, double seconds) {
    struct pollfd waited = {.fd = input->descriptor, .events = POLLIN};
    return poll(&waited, 1, seconds > 0 ? (int)(1000 * seconds) : 0) > 0;
}

double clock_seconds(void) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    return (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
}

uint8_t *reserve(Buffer *buffer, size_t count) {
    if (!buffer->bytes || buffer->capacity - buffer->size < count) {
        buffer->bytes = resized(buffer->bytes, buffer->size + count, 2);
        buffer->capacity = 2 * (buffer->size + count);
    }
    return buffer->bytes + buffer->size;
}

void read_until(Input *input, Buffer *buffer, size_t size) {
    size_t count = 1;
    while (count && buffer->size < size) {
        count = read_some(input, reserve(buffer, READ_BYTES), READ_BYTES);
        buffer->size += count;
    }
}
