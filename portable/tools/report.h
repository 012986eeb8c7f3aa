/* How malc words its errors, warnings and closing lines. */

#ifndef MALC_REPORT_H
#define MALC_REPORT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#ifdef __GNUC__
#define PRINTF_LIKE(place) __attribute__((format(printf, place, (place) + 1)))
#define NO_RETURN __attribute__((noreturn))
#else
#define PRINTF_LIKE(place)
#define NO_RETURN
#endif

/* A new string. */
PRINTF_LIKE(1) char *formatted(const char *format, ...);
char *formatted_list(const char *format, va_list values);

/* The same, from the arguments that follow `format` in the function that uses this. */
#define FORMAT_INTO(text, format)                                                                                      \
    do {                                                                                                               \
        va_list values;                                                                                                \
        va_start(values, format);                                                                                      \
        (text) = formatted_list(format, values);                                                                       \
        va_end(values);                                                                                                \
    } while (0)

/* Prints a line in which control characters are spelt out. */
PRINTF_LIKE(2) void print_line(FILE *file, const char *format, ...);

/* Prints one line, and exits with 1. `path` is the input that it is about, or NULL. */
NO_RETURN PRINTF_LIKE(2) void fail(const char *path, const char *format, ...);

/* The same, but the work goes on, and then exit_status() is 1. */
PRINTF_LIKE(2) void complain(const char *path, const char *format, ...);
int exit_status(void);

PRINTF_LIKE(2) void warn(const char *path, const char *format, ...);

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

#endif
