/* Outputs that lose nothing: a file is written under a hidden name, and renamed when it is whole. */

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/stat.h>
#include <termios.h>

#include "malc.h"

static char *volatile draft;

static void remove_draft(void) {
    if (draft)
        unlink(draft);
}

static void interrupted(int number) {
    remove_draft();
    _exit(128 + number);
}

static const int STOPS[] = {SIGINT, SIGTERM, SIGHUP};
enum { STOP_COUNT = sizeof STOPS / sizeof *STOPS };

void guard_drafts(void) {
    atexit(remove_draft);
    for (int i = 0; i < STOP_COUNT; i++) {
        if (signal(STOPS[i], interrupted) == SIG_IGN) /* as under nohup */
            signal(STOPS[i], SIG_IGN);
    }
    signal(SIGXFSZ, SIG_IGN); /* so that a limit on a file's size is an error like a full disk */
}

__attribute__((noreturn)) static void cannot_write(const char *path, const char *reason) {
    fail(NULL, "cannot write %s: %s", is_standard(path) ? "standard output" : path, reason);
}

char *output_path(const Options *options, const char *suffix) {
    const char *input = options->input, *output = options->output;
    if (output ? !strcmp(output, "/dev/stdout") : is_standard(input))
        return formatted("-");
    if (output && (is_standard(input) || !is_folder(output)))
        return formatted("%s", output);
    char *stem = is_folder(input) ? realpath(input, NULL) : formatted("%s", input);
    if (!stem)
        fail(input, "%s", strerror(errno));
    if (*extension(stem))
        *strrchr(stem, '.') = 0;
    const char *slash = strrchr(stem, '/');
    char *path =
        output ? formatted("%s/%s.%s", output, slash ? slash + 1 : stem, suffix) : formatted("%s.%s", stem, suffix);
    free(stem);
    return path;
}

bool is_piped(const char *path) {
    struct stat status;
    return is_standard(path) || (!stat(path, &status) && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

static bool is_same_file(const struct stat *status, const char *path) {
    struct stat other;
    return path && !(is_standard(path) ? fstat(STDIN_FILENO, &other) : stat(path, &other)) &&
           other.st_dev == status->st_dev && other.st_ino == status->st_ino;
}

/* The length of a path's folder, with its last slash. */
static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

void check_output(const Options *options, const char *path) {
    struct stat status;
    if (is_standard(path) && isatty(STDOUT_FILENO) && !options->text)
        fail(NULL, "standard output is a terminal; name an output file, or use a pipe");
    if (is_piped(path))
        return;
    if (is_folder(path))
        cannot_write(path, "this is a folder; expected a file name");
    if (!stat(path, &status)) {
        if (is_same_file(&status, options->input) || is_same_file(&status, options->model))
            cannot_write(path, "it is also the input, which is never overwritten");
        if (!options->force)
            cannot_write(path, "it exists; use --force to replace it");
    }
    char *folder = formatted("%.*s.", folder_length(path), path);
    if (access(folder, W_OK))
        cannot_write(path, errno == ENOENT ? "its folder does not exist" : strerror(errno));
    free(folder);
}

/* A hidden name beside `path`, which is the `number`th of this process. */
static char *draft_path(const char *path, size_t number) {
    return formatted("%.*s.malc-%ld-%zu.part", folder_length(path), path, (long)getpid(), number);
}

Output open_output(const Options *options, const char *path) {
    check_output(options, path);
    Output output = {path, STDOUT_FILENO, NULL, false};
    if (!is_piped(path)) {
        struct stat status;
        bool exists = !stat(path, &status);
        output.target = exists ? realpath(path, NULL) : formatted("%s", path);
        if (!output.target)
            cannot_write(path, strerror(errno));
        draft = draft_path(output.target, 0);
        unlink(draft); /* of a killed process with the same number */
        /* A private file stays private when it is replaced. */
        output.descriptor = open(draft, O_WRONLY | O_CREAT | O_EXCL, exists ? status.st_mode & 0777 : 0666);
    } else if (!is_standard(path)) {
        output.descriptor = open(path, O_WRONLY | O_NOCTTY);
        output.is_port = prepare_port(output.descriptor);
    }
    if (output.descriptor < 0)
        cannot_write(path, strerror(errno));
    return output;
}

static bool write_all(int descriptor, const char *bytes, size_t size) {
    ssize_t count = 0;
    for (; size && (count = write(descriptor, bytes, size)) >= 0; size -= (size_t)count)
        bytes += count;
    return count >= 0;
}

void write_output(const Output *output, const void *bytes, size_t size) {
    if (!write_all(output->descriptor, bytes, size))
        cannot_write(output->path, strerror(errno));
}

void pace_output(const Output *output, int milliseconds) {
    if (output->is_port && !tcdrain(output->descriptor))
        poll(NULL, 0, milliseconds);
}

void close_output(const Output *output) {
    if (!output->target)
        return;
    if ((fsync(output->descriptor) && errno != EINVAL) || close(output->descriptor) || rename(draft, output->target))
        cannot_write(output->path, strerror(errno));
    char *done = draft;
    draft = NULL;
    free(done);
    free(output->target);
}

void check_packet_folder(const Options *options, const char *folder) {
    if (!is_folder(folder)) {
        if (is_standard(folder) || !access(folder, F_OK))
            cannot_write(folder, "packets go in a folder, one file each");
        return;
    }
    char **paths = list_folder(folder);
    for (char **path = paths; *path; path++) {
        if (!has_extension(*path, " pkt ") || is_folder(*path))
            cannot_write(folder, "it holds other files; expected a new folder for the packets");
    }
    if (*paths && !options->force)
        cannot_write(folder, "it holds packets; use --force to replace them");
    free_list(paths);
}

static void make_folders(const char *folder) {
    char *path = formatted("%s/", folder);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        if (!is_folder(path) && mkdir(path, 0777))
            cannot_write(folder, strerror(errno));
        *slash = '/';
    }
    free(path);
}

/* Writes every packet under a hidden name, or none. */
static char **draft_packets(const char *folder, const malcodec_packet *packets, size_t count) {
    char *inside = formatted("%s/", folder), **drafts = (char **)resized(NULL, count + 1, sizeof(char *));
    for (size_t i = 0; i < count; i++) {
        drafts[i] = draft_path(inside, i);
        unlink(drafts[i]);
        int descriptor = open(drafts[i], O_WRONLY | O_CREAT | O_EXCL, 0666);
        if (descriptor < 0 || !write_all(descriptor, (const char *)packets[i].bytes, packets[i].size) ||
            close(descriptor)) {
            int error = errno;
            for (size_t written = 0; written <= i; written++)
                unlink(drafts[written]);
            cannot_write(folder, strerror(error));
        }
    }
    drafts[count] = NULL;
    free(inside);
    return drafts;
}

void write_packet_folder(const Options *options, const char *folder, const malcodec_packet *packets, size_t count) {
    check_packet_folder(options, folder);
    sigset_t stops, before; /* they wait, so that the folder never holds half of one message */
    sigemptyset(&stops);
    for (int i = 0; i < STOP_COUNT; i++)
        sigaddset(&stops, STOPS[i]);
    sigprocmask(SIG_BLOCK, &stops, &before);
    make_folders(folder);
    char **drafts = draft_packets(folder, packets, count), **old = list_folder(folder);
    for (char **path = old; *path; path++)
        unlink(*path);
    int digits = snprintf(NULL, 0, "%03zu", count - 1);
    for (size_t i = 0; drafts[i]; i++) {
        char *path = formatted("%s/%0*zu.pkt", folder, digits, i);
        if (rename(drafts[i], path))
            cannot_write(path, strerror(errno));
        free(path);
    }
    free_list(drafts);
    free_list(old);
    sigprocmask(SIG_SETMASK, &before, NULL);
}

void report(const Options *options, const char *path, char *text) {
    if (options->quiet)
        free(text);
    else
        say(is_piped(path) ? stderr : stdout, "", is_standard(path) ? "standard output" : path, text);
}
