/* Input: a byte for choose_decoder(), and then for each piece two bytes and its own. Of those 16 bits, the highest
 * names a sender, the next three say how the piece is sent, and the others are its size. What is sent with a good check
 * is given as bytes, as text or as a KISS frame in two parts. */

#include <string.h>

#include "shared.h"

enum { MOST_PIECES = 12, MOST_PLAYED = 2, MOST_PARTS = 64, SECONDS = 3 };
enum { CHECKED = 4, AS_TEXT = 1, AS_KISS = 2 };

static void add(malcodec_inbox *inbox, Source source, size_t size, const char *sender) {
    uint8_t *bytes = take_bytes(&source, &size);
    int result = malcodec_inbox_add(inbox, bytes, size, sender);
    REQUIRE(result != MALCODEC_BAD_ARGUMENT && result != MALCODEC_NO_MEMORY && result != MALCODEC_TOO_LARGE);
    free(bytes);
}

static void send(malcodec_inbox *inbox, Source *source, unsigned model_id) {
    uint32_t head = take_number(source, 2), way = head >> 12 & 7;
    const char *sender = head >> 15 ? "Ann" : NULL;
    size_t size = head & 0xFFF;
    uint8_t *bytes = take_bytes(source, &size), *framed = malloc(2 * size + 5);
    REQUIRE(framed);
    if (size && way & CHECKED)
        repair_checksum(bytes, size, bytes[0] >> 6 == 2 ? 0 : model_id);
    ptrdiff_t length = way & AS_TEXT ? malcodec_to_text(bytes, size, (char *)framed, 2 * size + 5)
                                     : malcodec_to_kiss(bytes, size, 0, framed, 2 * size + 3);
    REQUIRE(length >= 0);
    size_t first = way & AS_TEXT ? (size_t)length : (size_t)length / 3, rest = (size_t)length - first;
    if (way & (AS_TEXT | AS_KISS)) {
        add(inbox, (Source){framed, first}, first, sender);
        add(inbox, (Source){framed + first, rest}, rest, sender);
    } else {
        add(inbox, (Source){bytes, size}, size, sender);
    }
    free(bytes);
    free(framed);
}

/* What is missing and what has come must add up. */
static void check(const malcodec_inbox *inbox, int message) {
    malcodec_stretch missing[MOST_PARTS];
    malcodec_packet pieces[MOST_PARTS];
    ptrdiff_t gaps = malcodec_message_missing(inbox, message, missing, MOST_PARTS);
    ptrdiff_t count = malcodec_message_pieces(inbox, message, pieces, MOST_PARTS);
    int64_t lost = 0, bytes = 0;
    REQUIRE(count > 0 && gaps >= 0 && (gaps == 0) == malcodec_message_get(inbox, message, MALCODEC_WHOLE));
    if (count >= MOST_PARTS)
        return;
    for (ptrdiff_t i = 0; i < gaps; i++)
        lost += missing[i].end < 0 ? 0 : missing[i].end - missing[i].start;
    for (ptrdiff_t i = 0; i < count; i++)
        bytes += (int64_t)pieces[i].size;
    REQUIRE(lost == malcodec_message_get(inbox, message, MALCODEC_LOST_SAMPLES));
    REQUIRE(bytes == malcodec_message_get(inbox, message, MALCODEC_CODED_BYTES));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Source source = {data, size};
    unsigned choice = take_number(&source, 1);
    const malcodec_model *models[] = {shipped_model(2), shipped_model(1)};
    malcodec_inbox *inbox = malcodec_inbox_create(models, 1 + (choice & 1 || choice & 2), NULL, NULL);
    REQUIRE(inbox);
    for (int count = 0; source.left && count < MOST_PIECES; count++) {
        send(inbox, &source, (unsigned)malcodec_model_get(chosen_model(choice), MALCODEC_MODEL_ID));
        if (count % 4 == 2)
            malcodec_inbox_remove(inbox, count / 4);
    }
    for (int message = 0; message < malcodec_inbox_get(inbox, MALCODEC_MESSAGES); message++) {
        check(inbox, message);
        malcodec_decoder *decoder = message < MOST_PLAYED ? choose_decoder(choice) : NULL;
        if (malcodec_decoder_open_message(decoder, inbox, message) == MALCODEC_OK)
            play_opened(decoder, SECONDS);
        malcodec_decoder_destroy(decoder);
    }
    malcodec_inbox_destroy(inbox);
    return 0;
}
