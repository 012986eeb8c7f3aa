/* Input: a byte of settings, and then for each live packet a byte with its size, and its own. A size of 0 is a loss,
 * 254 a wait, and 255 ends a talk. Or else, with IS_PIPE, bare packets or KISS frames, for a splitter. */

#include "shared.h"

enum {
    UNREPAIRED = 1,
    IS_PIPE = 2,
    NEURAL = 4,
    LIMITED = 8,
    KEEPS_TIME = 16,
    WAIT = 254,
    FLUSH = 255,
    MOST_PACKETS = 12
};

typedef struct {
    malcodec_live_decoder *decoder;
    int16_t *samples;
    size_t capacity, packets;
} Talk;

static void play(void *user, const uint8_t *packet, size_t size) {
    Talk *talk = user;
    if (talk->packets++ >= MOST_PACKETS)
        return;
    ptrdiff_t count = malcodec_live_decode(talk->decoder, packet, size, talk->samples, talk->capacity);
    REQUIRE(count != MALCODEC_SMALL_BUFFER && count != MALCODEC_BAD_ARGUMENT && count <= (ptrdiff_t)talk->capacity);
    while (count > 0)
        count = malcodec_live_decode_more(talk->decoder, talk->samples, talk->capacity);
}

static void repair_parity(uint8_t *packet, size_t size) {
    unsigned bits = 1;
    for (size_t i = 0; i < size; i++)
        bits += (unsigned)__builtin_popcount(packet[i]);
    packet[0] ^= bits & 1;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const int rates[] = {0, 8000, 11025, 48000};
    Source source = {data, size};
    unsigned choice = take_number(&source, 1);
    int rate = rates[choice >> 6], settings[9] = {MALCODEC_MAX_MS, choice & LIMITED ? 1000 : 0}, *more = settings + 2;
    *more++ = MALCODEC_VOCODER;
    *more++ = choice & NEURAL ? MALCODEC_NEURAL : MALCODEC_CLASSIC;
    *more++ = MALCODEC_KEEPS_TIME;
    *more++ = !!(choice & KEEPS_TIME);
    if (rate) {
        *more++ = MALCODEC_SAMPLE_RATE;
        *more = rate;
    }
    Talk talk = {.decoder = malcodec_live_decoder_create(shipped_model(2), settings, NULL)};
    talk.capacity = (size_t)(rate ? rate : 16000) * MALCODEC_LIVE_MOST_MS / 1000;
    talk.samples = malloc(talk.capacity * sizeof *talk.samples);
    REQUIRE(talk.decoder && talk.samples);

    if (choice & IS_PIPE) {
        const int waiting[] = {MALCODEC_WAITS, 1, MALCODEC_BITRATE, 800, MALCODEC_END};
        malcodec_splitter *splitter =
            malcodec_splitter_create(shipped_model(2), choice & UNREPAIRED ? waiting : NULL, NULL);
        size_t half = source.left / 2;
        REQUIRE(splitter);
        malcodec_split(splitter, source.at, half, play, &talk);
        malcodec_split(splitter, source.at + half, source.left - half, play, &talk);
        malcodec_split(splitter, NULL, 0, play, &talk);
        malcodec_splitter_destroy(splitter);
    }
    while (!(choice & IS_PIPE) && source.left && talk.packets < MOST_PACKETS) {
        size_t length = take_number(&source, 1);
        if (length == WAIT) {
            malcodec_live_decoder_wait(talk.decoder, 16 * (int)take_number(&source, 1));
            continue;
        }
        if (length == FLUSH) {
            malcodec_live_decoder_flush(talk.decoder, talk.samples, talk.capacity);
            continue;
        }
        uint8_t *packet = take_bytes(&source, &length);
        if (length && !(choice & UNREPAIRED))
            repair_parity(packet, length);
        play(&talk, length ? packet : NULL, length);
        free(packet);
    }
    ptrdiff_t last = malcodec_live_decoder_flush(talk.decoder, talk.samples, talk.capacity);
    REQUIRE(last >= 0 || last == MALCODEC_WRONG_MODEL || last == MALCODEC_TOO_NEW ||
            (last == MALCODEC_TOO_LONG && choice & LIMITED));
    malcodec_live_decoder_destroy(talk.decoder);
    free(talk.samples);
    return 0;
}
