/* How malc words its errors, warnings and closing lines. */

#include <stdarg.h>

#include "malc.h"

static int progress_width; /* of the line that is showing */
int exit_status;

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

/* A file's name may hold anything, so what would move a terminal's cursor or turn its text round is spelt out. */
static void print_visibly(FILE *file, const char *text) {
    for (const uint8_t *at = (const uint8_t *)text, *end = at + strlen(text); at < end; at++) {
        bool is_direction =
            end - at > 2 && at[0] == 0xE2 &&
            ((at[1] == 0x80 && at[2] >= 0xA8 && at[2] <= 0xAE) || (at[1] == 0x81 && at[2] >= 0xA6 && at[2] <= 0xA9));
        if (is_direction)
            fprintf(file, "\\u%04x", 0x2000 | (at[1] & 63) << 6 | (at[2] & 63)), at += 2;
        else if (end - at > 1 && at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0)
            fprintf(file, "\\x%02x", *++at);
        else if (*at < ' ' || *at == 0x7F)
            fprintf(file, "\\x%02x", *at);
        else
            fputc(*at, file);
    }
}

char *formatted(const char *format, ...) {
    va_list values;
    va_start(values, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, values) + 1;
    va_end(values);
    char *text = resized(NULL, size, 1);
    va_start(values, format);
    vsnprintf(text, size, format, values);
    va_end(values);
    return text;
}

void say(FILE *file, const char *opening, const char *path, char *text) {
    wipe_progress();
    fputs(opening, file);
    print_visibly(file, path ? input_name(path) : "");
    fputs(path ? ": " : "", file);
    print_visibly(file, text);
    fputc('\n', file);
    fflush(file);
    free(text);
}

ptrdiff_t checked(const char *path, ptrdiff_t result) {
    if (result < 0)
        fail(path, "%s", malcodec_strerror((int)result));
    return result;
}

void *resized(void *items, size_t count, size_t item_size) {
    items = count < SIZE_MAX / item_size ? realloc(items, count * item_size + 1) : NULL;
    if (!items) {
        fputs("malc: out of memory\n", stderr);
        exit(1);
    }
    return items;
}

const char *input_name(const char *path) {
    return strcmp(path, "-") ? path : "standard input";
}

const char *plural(long long number) {
    return number == 1 ? "" : "s";
}
