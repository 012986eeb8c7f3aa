/* Streams and packets as base64, for links that carry only text. */

#ifndef MALC_TEXT_H
#define MALC_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Writes 4 * ceil(size / 3) characters, with no line end, and returns that number. */
size_t text_encode(const uint8_t *bytes, size_t size, char *text);

/* Whether a file, or its start, is a stream or packets as text. */
bool text_is_coded(const uint8_t *data, size_t size);

/* Whether it is text of some kind, which may have coded speech among its words. */
bool text_is_any(const uint8_t *data, size_t size);

/* Turns UTF-8, UTF-16 or UTF-32 into ASCII lines without the invisible marks that chat programs add. White space
 * becomes ' ', and any other character that base64 lacks '?'. Returns the length, which is at most `size`. */
size_t text_clean(const uint8_t *data, size_t size, char *text);

/* The bytes of cleaned text in either alphabet, with or without its '='. Damage is left for the checksums to find.
 * Returns their number, which is at most `length`. */
size_t text_decode(const char *text, size_t length, uint8_t *bytes);

#endif
