/* Input: a file that may be base64 or KISS frames. It is also written in both ways, and must read back. */

#include <string.h>

#include "kiss.h"
#include "shared.h"
#include "text.h"

static void keep(void *user, const uint8_t *packet, size_t size) {
    *(malcodec_packet *)user = (malcodec_packet){packet, size};
}

static void try_kiss(const uint8_t *data, size_t size) {
    static KissReader reader = {.take = keep};
    static malcodec_packet found;
    uint8_t *frame = malloc(3 + 2 * size);
    REQUIRE(frame);
    reader.user = &found;
    kiss_read(&reader, data, size);
    kiss_read(&reader, frame, kiss_frame(data, size, 0, frame));
    REQUIRE(found.size == size && !memcmp(found.bytes, data, size));
    free(frame);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!size)
        return 0;
    char *cleaned = malloc(size), *written = malloc((size + 2) / 3 * 4);
    uint8_t *bytes = malloc(size);
    REQUIRE(cleaned && written && bytes);
    text_is_coded(data, size);
    text_decode(cleaned, text_clean(data, size, cleaned), bytes);
    REQUIRE(text_decode(written, text_encode(data, size, written), bytes) == size && !memcmp(bytes, data, size));
    try_kiss(data, size);
    free(cleaned);
    free(written);
    free(bytes);
    return 0;
}
