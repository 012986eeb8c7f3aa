/* Input: a byte of settings, and then changes to a shipped flat model, which is too large to be the input itself.
 * Whatever is accepted must then decode and encode safely. A build for fuzzing does not compare the model's checksum.
 *
 * A change is 12 bytes: its place (1), an array's number (1), an offset (3), a length (3), and a word to repeat (4). */

#include <string.h>

#include "shared.h"

/* AddressSanitizer's. NOLINTBEGIN(bugprone-reserved-identifier, cert-*) */
void __asan_poison_memory_region(const volatile void *start, size_t size);
void __asan_unpoison_memory_region(const volatile void *start, size_t size);
/* NOLINTEND(bugprone-reserved-identifier, cert-*) */

enum { HEADER_BYTES = 64, SIZE_AT = 12, COUNT_AT = 32, ENTRY_BYTES = 64, OFFSET_IN_ENTRY = 60, MOST_CHANGES = 8 };
enum { IN_ARRAY, IN_ENTRY, IN_HEADER, CUT, PLACES };
enum { VERSION_1 = 2, AS_TALK = 4, ENCODE = 8, NEURAL = 16, FIT = 32 };

typedef struct {
    uint8_t *original, *flat, *speech;
    size_t size, speech_size;
} Shipped;

static size_t word_at(const uint8_t *bytes) {
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* Makes the next change, and returns the model's size. `span` gets the start and length of what was overwritten. */
static size_t change(const Shipped *model, Source *source, size_t size, size_t span[2]) {
    unsigned place = take_number(source, 1) % PLACES;
    size_t number = take_number(source, 1), section = 0;
    while (number >= word_at(model->original + section + COUNT_AT)) {
        number -= word_at(model->original + section + COUNT_AT);
        section = (section + word_at(model->original + section + SIZE_AT)) % model->size;
    }
    size_t entry = section + HEADER_BYTES + ENTRY_BYTES * number;
    size_t offset = take_number(source, 3), length = take_number(source, 3);
    size_t array = section + word_at(model->original + entry + OFFSET_IN_ENTRY);
    uint32_t word = take_number(source, 4);
    if (place == CUT) {
        size = (array + offset) % size + 1;
        word = (uint32_t)(size - section);
        span[0] = section + SIZE_AT;
        span[1] = sizeof word;
    } else if (place == IN_ARRAY) {
        span[0] = (array + offset) % model->size;
        span[1] = length < model->size - span[0] ? length : model->size - span[0];
    } else {
        span[0] = (place == IN_ENTRY ? entry : section) + offset % (ENTRY_BYTES - 3);
        span[1] = 1 + length % 4;
    }
    for (size_t i = 0; i < span[1]; i += sizeof word)
        memcpy(model->flat + span[0] + i, &word, span[1] - i < sizeof word ? span[1] - i : sizeof word);
    return size;
}

static void decode(const malcodec_model *model, const int *settings, const uint8_t *bytes, size_t size) {
    malcodec_decoder *decoder = malcodec_decoder_create(model, settings, NULL);
    if (decoder && malcodec_decoder_open(decoder, bytes, size) == MALCODEC_OK)
        play_opened(decoder, 1);
    malcodec_decoder_destroy(decoder);
}

static void use(const malcodec_model *model, const Shipped *shipped, unsigned choice) {
    static int16_t samples[16 * MALCODEC_LIVE_MOST_MS];
    static uint8_t bytes[1 << 16];
    const int playing[] = {MALCODEC_VOCODER, choice & NEURAL ? MALCODEC_NEURAL : MALCODEC_CLASSIC, MALCODEC_END};
    const int coding[] = {MALCODEC_SAMPLE_RATE, 16000, MALCODEC_WIDEBAND, (int)(choice & 1), MALCODEC_END};
    enum { COUNT = 3200 };
    for (int i = 0; i < COUNT; i++)
        samples[i] = (int16_t)(i % 100 * 60 - 3000); /* a sawtooth, at a voice's pitch */

    if (choice & AS_TALK) {
        malcodec_live_encoder *encoder = malcodec_live_encoder_create(model, coding, NULL);
        malcodec_live_decoder *decoder = malcodec_live_decoder_create(model, playing, NULL);
        if (encoder && decoder && malcodec_live_encode(encoder, samples, COUNT, bytes, sizeof bytes) == 0) {
            ptrdiff_t size = malcodec_live_encoder_flush(encoder, bytes, sizeof bytes);
            malcodec_live_decode(decoder, bytes, size > 0 ? (size_t)size : 0, samples,
                                 sizeof samples / sizeof *samples);
        }
        malcodec_live_encoder_destroy(encoder);
        malcodec_live_decoder_destroy(decoder);
    } else if (choice & ENCODE) {
        const int fitting[] = {MALCODEC_SAMPLE_RATE, 16000, MALCODEC_WIDEBAND, (int)(choice & 1),
                               MALCODEC_EFFORT,      1,     MALCODEC_END};
        malcodec_encoder *encoder = malcodec_encoder_create(model, choice & FIT ? fitting : coding, NULL);
        ptrdiff_t size = encoder ? malcodec_encode(encoder, samples, COUNT, bytes, sizeof bytes) : 0;
        if (size > 0)
            decode(model, playing, bytes, (size_t)size);
        malcodec_encoder_destroy(encoder);
    } else {
        decode(model, playing, shipped->speech, shipped->speech_size);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static Shipped both[2];
    Source source = {data, size};
    unsigned choice = take_number(&source, 1);
    Shipped *shipped = &both[!(choice & VERSION_1)];
    if (!shipped->flat) {
        const char *name = choice & VERSION_1 ? "speech-1.bin" : "speech-2.bin";
        shipped->original = read_file(name, &shipped->size);
        shipped->flat = read_file(name, &shipped->size);
        shipped->speech = read_file(choice & VERSION_1 ? "speech-1.mal" : "speech-2.mal", &shipped->speech_size);
    }
    size_t spans[MOST_CHANGES][2], changes = 0, kept = shipped->size;
    while (source.left && changes < MOST_CHANGES)
        kept = change(shipped, &source, kept, spans[changes++]);

    __asan_poison_memory_region(shipped->flat + kept, shipped->size - kept);
    malcodec_model *model = malcodec_model_create(shipped->flat, kept, NULL);
    if (model)
        use(model, shipped, choice);
    malcodec_model_destroy(model);
    __asan_unpoison_memory_region(shipped->flat + kept, shipped->size - kept);
    while (changes--)
        memcpy(shipped->flat + spans[changes][0], shipped->original + spans[changes][0], spans[changes][1]);
    return 0;
}
