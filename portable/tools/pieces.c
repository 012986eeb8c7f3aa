#include "pieces.h"

#include <stdlib.h>

#include "models.h"
#include "report.h"

bool is_file(const uint8_t *bytes, size_t size) {
    return size && bytes[0] >> 6 == 2;
}

void add_piece(Received *received, uint8_t *bytes, size_t size) {
    if (!(received->count & (received->count - 1)))
        received->pieces = resized(received->pieces, 2 * received->count + 1, sizeof *received->pieces);
    received->pieces[received->count++] = (malcodec_packet){resized(bytes, size, 1), size};
}

void close_received(Received *received) {
    malcodec_decoder_destroy(received->decoder);
    for (size_t i = 0; i < received->count; i++)
        free((void *)received->pieces[i].bytes);
    free(received->pieces);
}

static int open_with(Received *received, const malcodec_model *model, const Settings *settings) {
    int error;
    malcodec_decoder_destroy(received->decoder);
    received->decoder = malcodec_decoder_create(model, settings->list, &error);
    if (!received->decoder)
        return error;
    if (received->is_packets)
        return malcodec_decoder_open_packets(received->decoder, received->pieces, received->count);
    return malcodec_decoder_open(received->decoder, received->pieces[0].bytes, received->pieces[0].size);
}

int likely_version(const uint8_t *bytes, size_t size) {
    return !size || bytes[0] < 0x40 || bytes[0] >> 3 == 0xA0 >> 3 ? 1 : 2;
}

const malcodec_decoder *intact(const Options *options, const uint8_t *bytes, size_t size) {
    static const int settings[] = {MALCODEC_MAX_MS, 0, MALCODEC_VOCODER, MALCODEC_CLASSIC, MALCODEC_END};
    static malcodec_decoder *decoders[2];
    static malcodec_packet packet;
    packet = (malcodec_packet){bytes, size};
    int likely = likely_version(bytes, size), last = size && bytes[0] == TAGS_BYTE ? 1 : likely;
    for (int version = likely; version >= last; version--) {
        malcodec_decoder **decoder = &decoders[version - 1];
        if (!*decoder)
            *decoder = malcodec_decoder_create(find_model(options, version), settings, NULL);
        if (malcodec_decoder_open_packets(*decoder, &packet, 1) == MALCODEC_OK)
            return *decoder;
    }
    return NULL;
}

int open_pieces(Received *received, const Options *options, const Settings *settings, bool tries_both) {
    int version = likely_version(received->pieces[0].bytes, received->pieces[0].size);
    int error = open_with(received, find_model(options, version), settings);
    bool may_be_other = error == MALCODEC_WRONG_MODEL || error == MALCODEC_DAMAGED || error == MALCODEC_NOT_SPEECH;
    if (!may_be_other || options->model || !tries_both)
        return error;
    return open_with(received, find_model(options, 3 - version), settings) == MALCODEC_OK ? MALCODEC_OK : error;
}

bool open_to_count(Received *received, const Options *options, bool tries_both) {
    static const Settings counting = {{MALCODEC_SALVAGE, 1, MALCODEC_MAX_MS, 0}, 4};
    return open_pieces(received, options, &counting, tries_both) == MALCODEC_OK;
}
