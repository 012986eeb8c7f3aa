/* malc decode and malc info, for files and packets. */

#include <limits.h>
#include <math.h>

#include "malc.h"

/* Decodes up to sample `stop`, and plays those from `start` on. */
static void decode_stretch(const Options *options, malcodec_decoder *decoder, Playback *playback, long long start,
                           long long stop) {
    int16_t samples[BLOCK_SAMPLES];
    ptrdiff_t count = 1;
    for (long long done = 0; count && done < stop; done += count) {
        long long left = (done < start ? start : stop) - done;
        size_t wanted = left < BLOCK_SAMPLES ? (size_t)left : BLOCK_SAMPLES;
        count = checked(options->input, malcodec_decode(decoder, samples, wanted));
        if (done >= start)
            play(playback, samples, (uint64_t)count);
    }
}

static void decode_message(const Received *received, int message, void *user) {
    const Options *options = received->options;
    Playback *playback = user;
    bool is_alone = !received->is_arriving && malcodec_inbox_get(received->inbox, MALCODEC_MESSAGES) == 1;
    Settings settings = playback_settings(options, playback);
    add_setting(&settings, MALCODEC_SALVAGE, options->salvage);
    add_setting(&settings, MALCODEC_PATH_ONLY, options->path_only);
    malcodec_decoder *decoder = open_message(received, message, settings);
    if (!decoder)
        return;
    int rate = (int)malcodec_decoder_get(decoder, MALCODEC_SAMPLE_RATE);
    long long start = llround(options->start * rate), stop = malcodec_decoder_get(decoder, MALCODEC_SAMPLES);
    if (start && start >= stop) {
        complain(options->input, "--start is %g s, and it lasts %.2f s", options->start, (double)stop / rate);
    } else {
        if (options->seconds > 0 && start + llround(options->seconds * rate) < stop)
            stop = start + llround(options->seconds * rate);
        bool is_file = malcodec_message_get(received->inbox, message, MALCODEC_IS_FILE);
        begin_playback(playback, options, rate, malcodec_decoder_get(decoder, MALCODEC_WIDEBAND),
                       is_alone ? (uint64_t)(stop - start) : WAV_UNKNOWN_SIZE);
        decode_stretch(options, decoder, playback, start, stop);
        end_playback(playback, options, malcodec_decoder_get(decoder, is_file ? MALCODEC_CODED_BYTES : MALCODEC_PIECES),
                     is_file ? "byte" : "packet");
    }
    malcodec_decoder_destroy(decoder);
}

void run_decode(const Options *options) {
    static Playback playback;
    playback = plan_playback(options);
    receive(options, decode_message, &playback);
}

static void describe_message(const Received *received, int message, void *unused) {
    (void)unused;
    const Options *options = received->options;
    Settings settings = playback_settings(options, NULL);
    add_setting(&settings, MALCODEC_VOCODER, MALCODEC_CLASSIC); /* the quicker */
    malcodec_decoder *decoder = open_message(received, message, settings);
    if (!decoder)
        return;
    decode_stretch(options, decoder, NULL, LLONG_MAX, LLONG_MAX); /* which plays nothing, and checks it all */
    malcodec_decoder_destroy(decoder);
#define FACT(key) ((long long)malcodec_message_get(received->inbox, message, MALCODEC_##key))
    long long rate = FACT(SAMPLE_RATE), samples = FACT(SAMPLES), bytes = FACT(CODED_BYTES);
    const char *piece = FACT(IS_FILE) ? "chunk" : "packet";
    double seconds = (double)(samples - FACT(LOST_SAMPLES)) / (double)rate; /* of what has come */
    if (options->json) {
        printf("{\"kind\": \"audio\", \"version\": %lld, \"model_id\": \"%04llx\", \"duration\": %.15g, \"%ss\": %lld, "
               "\"sample_rate\": %lld, \"wideband\": %s, \"samples\": %lld, \"bytes\": %lld, \"bitrate\": %.15g}\n",
               FACT(FORMAT_VERSION), FACT(MODEL_ID), seconds, piece, FACT(PIECES), rate,
               FACT(WIDEBAND) ? "true" : "false", samples, bytes, samples ? 8 * (double)bytes / seconds : 0);
        return;
    }
    char *name = message_name(received, message);
    say(stdout, "", name, size_and_rate(seconds, (uint64_t)bytes));
    printf("%saudio at %lld Hz, in %lld %s%s\n", FACT(WIDEBAND) ? "wideband " : "", rate, FACT(PIECES), piece,
           plural(FACT(PIECES)));
    printf("format version %lld, model id %04llx\n", FACT(FORMAT_VERSION), FACT(MODEL_ID));
    free(name);
}

void run_info(const Options *options) {
    receive(options, describe_message, NULL);
}
