/* Input: six bytes of settings, and then samples, which are repeated for up to 0.64 s. Whatever is coded must keep to
 * its size, and decode to the same length. */

#include "shared.h"

enum { MOST_PACKETS = 8, CAPACITY = 1 << 16 };
enum { TO_RATE, TO_SIZE, AS_PACKETS, AS_TALK };

static void talk(const int *settings, const int16_t *samples, size_t count) {
    static uint8_t bytes[CAPACITY];
    malcodec_live_encoder *encoder = malcodec_live_encoder_create(shipped_model(2), settings, NULL);
    if (!encoder)
        return;
    REQUIRE(malcodec_live_encode(encoder, samples, count, bytes, sizeof bytes) >= 0);
    REQUIRE(malcodec_live_encoder_flush(encoder, bytes, sizeof bytes) >= 0);
    malcodec_live_encoder_destroy(encoder);
}

static void record(const int *settings, const int16_t *samples, size_t count, unsigned way, size_t limit) {
    malcodec_encoder *encoder = malcodec_encoder_create(shipped_model(2), settings, NULL);
    if (!encoder)
        return;
    size_t capacity = malcodec_encode_bound(encoder, count);
    uint8_t *bytes = malloc(capacity);
    malcodec_packet packets[MOST_PACKETS];
    ptrdiff_t made = way == AS_PACKETS
                         ? malcodec_encode_packets(encoder, samples, count, bytes, capacity, packets, MOST_PACKETS)
                         : malcodec_encode(encoder, samples, count, bytes, capacity);
    REQUIRE(made > 0 || (made == MALCODEC_DOES_NOT_FIT && way != TO_RATE));
    if (made > 0) {
        if (way != AS_PACKETS) {
            packets[0] = (malcodec_packet){bytes, (size_t)made};
            made = 1;
        }
        for (ptrdiff_t i = 0; i < made; i++)
            REQUIRE(way == TO_RATE || packets[i].size <= limit);
        malcodec_decoder *decoder = choose_decoder(0);
        REQUIRE(malcodec_decoder_open_packets(decoder, packets, (size_t)made) == MALCODEC_OK);
        double seconds = (double)malcodec_decoder_get(decoder, MALCODEC_SAMPLES) /
                         (double)malcodec_decoder_get(decoder, MALCODEC_SAMPLE_RATE);
        double excess = seconds - (double)count / settings[1];
        REQUIRE(excess > -1e-3 && excess < 1e-3);
        play_opened(decoder, 1);
        malcodec_decoder_destroy(decoder);
    }
    malcodec_encoder_destroy(encoder);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const int rates[] = {8000, 16000, 4000, 11025, 22051, 44100, 48000, 192000};
    Source source = {data, size};
    unsigned choice = take_number(&source, 1), way = choice >> 4 & 3;
    int rate = rates[choice & 7], bitrate = 150 + 9 * (int)take_number(&source, 1),
        limit = (int)take_number(&source, 1);
    size_t count = (size_t)take_number(&source, 2) * (size_t)rate / 102400, repeats = 1 + take_number(&source, 1);
    int settings[13] = {MALCODEC_SAMPLE_RATE, rate, MALCODEC_BITRATE, bitrate, MALCODEC_WIDEBAND, !!(choice & 8)};
    if (way != TO_RATE) {
        settings[6] = way == TO_SIZE      ? MALCODEC_MAX_BYTES
                      : way == AS_PACKETS ? MALCODEC_PACKET_BYTES
                                          : MALCODEC_PACKET_MS;
        settings[7] = way == AS_TALK ? 160 * (1 + limit % 3) : ++limit;
    }
    if (way == AS_TALK || way == AS_PACKETS) {
        settings[8] = way == AS_TALK ? MALCODEC_PROTECT : MALCODEC_FILL;
        settings[9] = (int)(choice >> 6) % (way == AS_TALK ? 3 : 2);
    }
    if (way != AS_TALK && repeats % 16 == 15) { /* seldom, since it is slow */
        int *end = settings + (way == TO_RATE ? 6 : way == TO_SIZE ? 8 : 10);
        end[0] = MALCODEC_EFFORT, end[1] = 1;
    }
    int16_t *samples = calloc(count + !count, sizeof *samples);
    REQUIRE(samples);
    for (size_t i = 0; i < count && i < repeats * (source.left / 2); i++) {
        const uint8_t *pair = source.at + 2 * (i % (source.left / 2));
        samples[i] = (int16_t)(pair[0] | pair[1] << 8);
    }
    if (way == AS_TALK)
        talk(settings, samples, count);
    else
        record(settings, samples, count, way, (size_t)limit);
    free(samples);
    return 0;
}
