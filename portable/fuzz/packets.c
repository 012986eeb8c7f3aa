/* Input: a byte for choose_decoder(), and then for each packet two bytes and its own. Of those 16 bits, the highest
 * leaves its checksum unrepaired, the next three add zeros after it, and the others are its size. */

#include <string.h>

#include "shared.h"

enum { MOST_PACKETS = 16, SECONDS = 8 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Source source = {data, size};
    unsigned choice = take_number(&source, 1);
    unsigned model_id = (unsigned)malcodec_model_get(chosen_model(choice), MALCODEC_MODEL_ID);
    malcodec_packet packets[MOST_PACKETS];
    size_t count = 0;
    for (; source.left && count < MOST_PACKETS; count++) {
        uint32_t head = take_number(&source, 2);
        size_t length = head & 0xFFF, padding = head >> 12 & 7;
        uint8_t *bytes = take_bytes(&source, &length);
        if (length && !(head >> 15))
            repair_checksum(bytes, length, bytes[0] >> 6 == 2 ? 0 : model_id); /* a whole file's has no mask */
        if (padding) {
            uint8_t *padded = realloc(bytes, length + padding);
            REQUIRE(padded);
            bytes = padded;
            memset(bytes + length, 0, padding);
        }
        packets[count] = (malcodec_packet){bytes, length + padding};
    }
    malcodec_decoder *decoder = choose_decoder(choice);
    if (malcodec_decoder_open_packets(decoder, packets, count) == MALCODEC_OK)
        play_opened(decoder, SECONDS);
    malcodec_decoder_destroy(decoder);
    while (count--)
        free((void *)packets[count].bytes);
    return 0;
}
