/* Codes up to a minute of speech at 450 bit/s, and decodes it again. Both ends are headerless 16-bit PCM at 16 kHz.
 *
 *     malcodec export speech-2.bin
 *     round_trip speech-2.bin < speech.raw > heard.raw
 */

#include <malcodec.h>
#include <stdio.h>
#include <stdlib.h>

enum { RATE = 16000, MOST_SAMPLES = 60 * RATE };

static ptrdiff_t check(ptrdiff_t result) {
    if (result < 0) {
        fprintf(stderr, "%s\n", malcodec_strerror((int)result));
        exit(1);
    }
    return result;
}

int main(int count, char **words) {
    static uint32_t flat[4 << 20]; /* an app would map the file, or hold it as a resource */
    static int16_t samples[MOST_SAMPLES];
    static uint8_t bytes[1 << 16];
    int error = MALCODEC_OK;

    FILE *file = count == 2 ? fopen(words[1], "rb") : NULL;
    if (!file) {
        fputs("usage: round_trip MODEL < IN > OUT\n", stderr);
        return 2;
    }
    malcodec_model *model = malcodec_model_create(flat, fread(flat, 1, sizeof flat, file), &error);
    fclose(file);
    check(error);

    const int settings[] = {MALCODEC_SAMPLE_RATE, RATE, MALCODEC_BITRATE, 450, MALCODEC_WIDEBAND, 1, MALCODEC_END};
    malcodec_encoder *encoder = malcodec_encoder_create(model, settings, &error);
    check(error);
    size_t length = fread(samples, sizeof *samples, MOST_SAMPLES, stdin);
    size_t size = (size_t)check(malcodec_encode(encoder, samples, length, bytes, sizeof bytes));
    fprintf(stderr, "%zu samples in %zu bytes\n", length, size);

    malcodec_decoder *decoder = malcodec_decoder_create(model, NULL, &error);
    check(error);
    check(malcodec_decoder_open(decoder, bytes, size));
    while ((length = (size_t)check(malcodec_decode(decoder, samples, RATE / 10))) > 0)
        fwrite(samples, sizeof *samples, length, stdout);

    malcodec_decoder_destroy(decoder);
    malcodec_encoder_destroy(encoder);
    malcodec_model_destroy(model);
    return 0;
}
