/* Input: a byte for choose_decoder(), whose lowest bit turns the repairs off, and then a .mal file. */

#include "shared.h"

enum { TAGS_BLOCK = 0xB8, SECONDS = 32 };

static size_t read_varint(const uint8_t *bytes, size_t size, size_t *at) {
    size_t value = 0;
    for (int shift = 0; *at < size && shift < 28; shift += 7) {
        value |= (size_t)(bytes[*at] & 0x7F) << shift;
        if (bytes[(*at)++] < 0x80)
            break;
    }
    return value;
}

/* Gives each chunk the model's id and a good checksum, so that a changed file gets past them. */
static void repair(uint8_t *bytes, size_t size, unsigned model_id) {
    while (size >= 5) {
        size_t end = size;
        if (bytes[0] == TAGS_BLOCK) {
            end = 5 + ((size_t)bytes[1] << 8 | bytes[2]);
        } else {
            bytes[1] = (uint8_t)(model_id >> 8);
            bytes[2] = (uint8_t)model_id;
            if (bytes[0] & 2) {
                end = 3;
                read_varint(bytes, size, &end);
                size_t length = read_varint(bytes, size, &end);
                end += (bytes[0] & 1 ? 3 : 0) + length + 2;
            }
        }
        if (end > size)
            return;
        repair_checksum(bytes, end, 0);
        bytes += end;
        size -= end;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Source source = {data, size};
    unsigned choice = take_number(&source, 1);
    uint8_t *bytes = take_bytes(&source, &size);
    if (!(choice & 1))
        repair(bytes, size, (unsigned)malcodec_model_get(chosen_model(choice), MALCODEC_MODEL_ID));
    malcodec_decoder *decoder = choose_decoder(choice);
    if (malcodec_decoder_open(decoder, bytes, size) == MALCODEC_OK)
        play_opened(decoder, SECONDS);
    malcodec_decoder_destroy(decoder);
    free(bytes);
    return 0;
}
