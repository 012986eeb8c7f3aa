#include "report.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "malcodec.h"

static int progress_width; /* of the line that is showing */

static void wipe_progress(void) {
    if (progress_width)
        fprintf(stderr, "\r%*s\r", progress_width, "");
    progress_width = 0;
}

void show_progress(const char *work, double share) {
    if (share < 1)
        progress_width = fprintf(stderr, "\r%s: %2d%%", work, (int)(100 * share)) - 1;
    else
        wipe_progress();
}

static void say(const char *kind, const char *path, const char *format, va_list values) {
    wipe_progress();
    fprintf(stderr, "malc: %s%s%s", kind, path ? input_name(path) : "", path ? ": " : "");
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
}

void fail(const char *path, const char *format, ...) {
    va_list values;
    va_start(values, format);
    say("", path, format, values);
    va_end(values);
    exit(1);
}

void warn(const char *path, const char *format, ...) {
    va_list values;
    va_start(values, format);
    say("warning: ", path, format, values);
    va_end(values);
}

ptrdiff_t checked(const char *path, ptrdiff_t result) {
    if (result < 0)
        fail(path, "%s", malcodec_strerror((int)result));
    return result;
}

void *resized(void *items, size_t count, size_t item_size) {
    items = count < SIZE_MAX / item_size ? realloc(items, count * item_size + 1) : NULL;
    if (!items)
        fail(NULL, "out of memory");
    return items;
}

const char *input_name(const char *path) {
    return strcmp(path, "-") ? path : "standard input";
}

const char *plural(long long number) {
    return number == 1 ? "" : "s";
}
