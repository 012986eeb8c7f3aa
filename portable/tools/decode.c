/* malc decode and malc info, for files and packets. */

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "commands.h"
#include "playback.h"
#include "received.h"
#include "recording.h"

enum { BLOCK_SAMPLES = 8192 };

static long long fact(const Received *received, int key) {
    return malcodec_decoder_get(received->decoder, key);
}

/* Decodes up to sample `stop`, and plays those from `start` on. */
static void decode_stretch(const Options *options, const Received *received, Playback *playback, long long start,
                           long long stop) {
    int16_t samples[BLOCK_SAMPLES];
    ptrdiff_t count = 1;
    for (long long done = 0; count && done < stop; done += count) {
        long long left = (done < start ? start : stop) - done;
        size_t wanted = left < BLOCK_SAMPLES ? (size_t)left : BLOCK_SAMPLES;
        count = checked(options->input, malcodec_decode(received->decoder, samples, wanted));
        if (done >= start)
            play(playback, samples, (uint64_t)count);
    }
    warn_of_losses(options, received);
}

void run_decode(const Options *options) {
    Playback playback = plan_playback(options);
    Settings settings = playback_settings(options, &playback);
    add_setting(&settings, MALCODEC_SALVAGE, options->salvage);
    add_setting(&settings, MALCODEC_PATH_ONLY, options->path_only);
    Received received = open_received(options, settings);
    int rate = (int)fact(&received, MALCODEC_SAMPLE_RATE);
    long long start = llround(options->start * rate), stop = fact(&received, MALCODEC_SAMPLES);
    if (start && start >= stop)
        fail(options->input, "--start is %g s, and it lasts %.2f s", options->start, (double)stop / rate);
    if (options->seconds > 0 && start + llround(options->seconds * rate) < stop)
        stop = start + llround(options->seconds * rate);
    begin_playback(&playback, options, rate, (uint64_t)(stop - start));
    decode_stretch(options, &received, &playback, start, stop);
    end_playback(&playback, options, fact(&received, received.is_packets ? MALCODEC_PIECES : MALCODEC_CODED_BYTES),
                 received.is_packets ? "packet" : "byte");
    close_received(&received);
}

void run_info(const Options *options) {
    Settings settings = playback_settings(options, NULL);
    add_setting(&settings, MALCODEC_VOCODER, MALCODEC_CLASSIC); /* the quicker */
    Received received = open_received(options, settings);
    decode_stretch(options, &received, NULL, LLONG_MAX, LLONG_MAX); /* which plays nothing, and checks it all */
    long long rate = fact(&received, MALCODEC_SAMPLE_RATE), samples = fact(&received, MALCODEC_SAMPLES);
    long long bytes = fact(&received, MALCODEC_CODED_BYTES), pieces = fact(&received, MALCODEC_PIECES);
    long long version = fact(&received, MALCODEC_FORMAT_VERSION);
    unsigned id = (unsigned)fact(&received, MALCODEC_MODEL_ID);
    bool is_wide = fact(&received, MALCODEC_WIDEBAND);
    const char *piece = received.is_packets ? "packet" : "chunk";
    double seconds = (double)samples / (double)rate;
    if (options->json) {
        printf("{\"kind\": \"audio\", \"version\": %lld, \"model_id\": \"%04x\", \"duration\": %.15g, \"%ss\": %lld, "
               "\"sample_rate\": %lld, \"wideband\": %s, \"samples\": %lld, \"bytes\": %lld, \"bitrate\": %.15g}\n",
               version, id, seconds, piece, pieces, rate, is_wide ? "true" : "false", samples, bytes,
               samples ? 8 * (double)bytes / seconds : 0);
    } else {
        char *figures = size_and_rate(seconds, (uint64_t)bytes);
        printf("%s: %s\n", input_name(options->input), figures);
        printf("%saudio at %lld Hz, in %lld %s%s\n", is_wide ? "wideband " : "", rate, pieces, piece, plural(pieces));
        printf("format version %lld, model id %04x\n", version, id);
        free(figures);
    }
    close_received(&received);
}
