/* malc encode --live and malc decode --live. Each packet is passed on as soon as it is made or played. */

#include <math.h>

#include "malc.h"

enum {
    WIDEBAND_RATE = 16000,
    DEFAULT_IDLE_MS = 400,
    WARNING_SECONDS = 10 /* between the warnings of a talk that is going on */
};

#define NONE_DECODES "none of it decodes as live packets of this model"

/* Writes the `size` bytes of packets that the encoder returned, and returns that number. */
static ptrdiff_t send_packets(const Options *options, const Output *output, const uint8_t *bytes, ptrdiff_t size,
                              size_t packet_bytes, int pause_ms) {
    for (size_t at = 0; at < (size_t)checked(options->input, size); at += packet_bytes) {
        uint8_t frame[3 + 2 * MALCODEC_LIVE_MOST_BYTES];
        if (options->framing)
            write_output(output, frame, (size_t)malcodec_to_kiss(bytes + at, packet_bytes, 0, frame, sizeof frame));
        else
            write_output(output, bytes + at, packet_bytes);
        pace_output(output, pause_ms);
    }
    return size;
}

void run_live_encode(const Options *options) {
    char *path = coded_path(options, options->framing ? "kiss" : "live");
    const malcodec_model *model = encoding_model(options);
    Recording recording;
    open_recording(&recording, options);
    Settings settings = {{MALCODEC_SAMPLE_RATE, recording.sample_rate}, 2};
    add_setting(&settings, MALCODEC_BITRATE, options->bitrate);
    add_setting(&settings, MALCODEC_PACKET_MS, options->packet_ms);
    add_setting(&settings, MALCODEC_PROTECT, options->protect);
    put_setting(&settings, MALCODEC_WIDEBAND, options->wideband);
    put_setting(&settings, MALCODEC_DENOISE, options->denoise);
    int error;
    malcodec_live_encoder *encoder = malcodec_live_encoder_create(model, settings.list, &error);
    checked(NULL, error);

    Output output = open_output(options, path);
    long long size = 0, packet_bytes = malcodec_live_encoder_get(encoder, MALCODEC_PACKET_BYTES);
    if (options->framing && packet_bytes < MALCODEC_KISS_LEAST_BYTES)
        warn(options->input, "a TNC may drop packets under %d bytes; raise --bitrate or --packet-ms",
             MALCODEC_KISS_LEAST_BYTES);
    int idle_ms = !is_piped(path) ? 0 : options->idle_ms < 0 ? DEFAULT_IDLE_MS : options->idle_ms;
    int pause_ms = is_pipe(&recording.input) ? 0 : (int)malcodec_live_encoder_get(encoder, MALCODEC_PACKET_MS);
    size_t count;
    do {
        int16_t samples[RECORDING_BLOCK];
        uint8_t bytes[8 * MALCODEC_LIVE_MOST_BYTES]; /* a block lasts about a second at the most */
        count = read_recording(&recording, samples);
        ptrdiff_t made = malcodec_live_encode(encoder, samples, count, bytes, sizeof bytes);
        size += send_packets(options, &output, bytes, made, (size_t)packet_bytes, pause_ms);
        /* A block is due when the one before it has had its time. If it is late, the over has ended. */
        if (!count || (idle_ms && is_idle(&recording, (int)count * 1000 / recording.sample_rate + idle_ms))) {
            made = (count ? malcodec_live_encoder_pause : malcodec_live_encoder_flush)(encoder, bytes, sizeof bytes);
            size += send_packets(options, &output, bytes, made, (size_t)packet_bytes, pause_ms);
        }
    } while (count);
    close_output(&output);

    char *figures = size_and_rate((double)recording.samples / recording.sample_rate, (uint64_t)size);
    report(options, path,
           formatted("%s, %lld packet%s of %lld bytes", figures, size / packet_bytes, plural(size / packet_bytes),
                     packet_bytes));
    malcodec_live_encoder_destroy(encoder);
    free(figures);
    free(path);
}

typedef struct {
    const Options *options;
    malcodec_live_decoder *decoder;
    Playback playback;
    int16_t *samples;
    size_t capacity;
    malcodec_splitter *splitter;
    long long packets, warned;
    double played_until, next_warning; /* by the clock */
} Talk;

static long long fact(const Talk *talk, int key) {
    return malcodec_live_decoder_get(talk->decoder, key);
}

/* With those that their numbers show to be missing. */
static long long packets_so_far(const Talk *talk) {
    return fact(talk, MALCODEC_PIECES) + fact(talk, MALCODEC_CONCEALED);
}

static void warn_of_concealment(Talk *talk, const char *when) {
    talk->warned = fact(talk, MALCODEC_CONCEALED);
    talk->next_warning = clock_seconds() + WARNING_SECONDS;
    warn(talk->options->input, "%s%lld of %lld packets are damaged or lost, and were concealed", when, talk->warned,
         packets_so_far(talk));
}

static void check_bitrate(const Talk *talk) {
    int size = (int)malcodec_splitter_get(talk->splitter, MALCODEC_PACKET_BYTES);
    int packet_ms = (int)fact(talk, MALCODEC_PACKET_MS);
    int expected = talk->options->bitrate * packet_ms / 8000;
    if (size && expected && size != expected)
        fail(talk->options->input, "its packets have %d bytes for %d ms, not %d; use --bitrate %d", size, packet_ms,
             expected, (8000 * size + packet_ms - 1) / packet_ms);
}

/* Puts silence before samples that find the player idle, so that the next packet may be late. */
static void keep_margin(Talk *talk, ptrdiff_t count) {
    double now = clock_seconds();
    int rate = talk->playback.sample_rate, margin = 0;
    if (now > talk->played_until) {
        margin = (int)((int64_t)rate * talk->options->margin_ms / 1000);
        talk->played_until = now;
    }
    play(&talk->playback, NULL, (uint64_t)margin);
    talk->played_until += (double)(margin + count) / rate;
}

static void play_samples(Talk *talk, ptrdiff_t count) {
    if (!checked(talk->options->input, count))
        return;
    if (!talk->playback.sample_rate) {
        check_bitrate(talk);
        begin_playback(&talk->playback, talk->options, (int)fact(talk, MALCODEC_SAMPLE_RATE),
                       fact(talk, MALCODEC_WIDEBAND), WAV_UNKNOWN_SIZE);
        play(&talk->playback, NULL, (uint64_t)fact(talk, MALCODEC_LOST_SAMPLES));
    }
    keep_margin(talk, count);
    play(&talk->playback, talk->samples, (uint64_t)count);
}

static void play_packet(void *user, const uint8_t *packet, size_t size) {
    Talk *talk = user;
    talk->packets++;
    for (ptrdiff_t count = malcodec_live_decode(talk->decoder, packet, size, talk->samples, talk->capacity); count;
         count = malcodec_live_decode_more(talk->decoder, talk->samples, talk->capacity))
        play_samples(talk, count);
    if (talk->playback.sample_rate && fact(talk, MALCODEC_CONCEALED) > talk->warned &&
        clock_seconds() >= talk->next_warning && is_piped(talk->options->input))
        warn_of_concealment(talk, "so far, ");
}

static void read_talk(Talk *talk, const malcodec_model *model) {
    static uint8_t bytes[READ_BYTES];
    const Options *options = talk->options;
    Input input = open_input(options->input);
    Settings settings = {{MALCODEC_WAITS, options->bitrate && is_piped(options->input)}, 2};
    add_setting(&settings, MALCODEC_BITRATE, options->bitrate);
    add_setting(&settings, MALCODEC_KISS, options->framing || has_extension(options->input, " kiss "));
    int error;
    talk->splitter = malcodec_splitter_create(model, settings.list, &error);
    checked(NULL, error);
    size_t count, total = 0;
    do {
        double start = clock_seconds();
        total += count = read_some(&input, bytes, sizeof bytes);
        malcodec_live_decoder_wait(talk->decoder, (int)fmin(1000 * (clock_seconds() - start), INT32_MAX));
        if (malcodec_split(talk->splitter, bytes, count, play_packet, talk))
            fail(options->input, "it does not begin with live packets; %s",
                 options->bitrate ? "check --bitrate and --framing"
                                  : "if they are damaged, give the encoder's --bitrate, and for KISS, --framing");
    } while (count);
    close_input(&input);
    long long skipped = malcodec_splitter_get(talk->splitter, MALCODEC_SKIPPED);
    bool is_kiss = malcodec_splitter_get(talk->splitter, MALCODEC_KISS);
    if (!total && !options->live)
        fail(options->input, "it is empty");
    if (total && is_kiss && !talk->packets)
        fail(options->input, skipped ? NONE_DECODES : "there are no KISS frames in it");
    if (skipped && is_kiss)
        warn(options->input, "KISS frames that are not of this talk were left out: %lld", skipped);
    else if (skipped)
        warn(options->input, "it does not begin with a whole packet, and %lld bytes are left out", skipped);
    if (!malcodec_splitter_get(talk->splitter, MALCODEC_HAS_END))
        warn(options->input, "the last packet is cut short, and is left out");
}

void run_live_decode(const Options *options) {
    if (options->start > 0 || options->seconds > 0 || options->path_only)
        fail(options->input, "malc plays live talk whole; leave out --start, --seconds and --path-only");
    Talk talk = {.options = options, .playback = plan_playback(options)};
    Settings settings = playback_settings(options, &talk.playback);
    add_setting(&settings, MALCODEC_PROTECT, options->protect);
    add_setting(&settings, MALCODEC_KEEPS_TIME, !is_piped(options->input) || !is_piped(talk.playback.path));
    const malcodec_model *model = chosen_model(options);
    int error;
    talk.decoder = malcodec_live_decoder_create(model, settings.list, &error);
    checked(NULL, error);
    talk.capacity =
        (size_t)(options->sample_rate ? options->sample_rate : WIDEBAND_RATE) * MALCODEC_LIVE_MOST_MS / 1000 + 1;
    talk.samples = resized(NULL, talk.capacity, sizeof *talk.samples);

    read_talk(&talk, model);
    play_samples(&talk, malcodec_live_decoder_flush(talk.decoder, talk.samples, talk.capacity));
    if (talk.packets && !talk.playback.sample_rate)
        fail(options->input, NONE_DECODES);
    if (!talk.playback.sample_rate)
        begin_playback(&talk.playback, options, options->sample_rate ? options->sample_rate : 8000, false, 0);

    if (fact(&talk, MALCODEC_CONCEALED))
        warn_of_concealment(&talk, "");
    end_playback(&talk.playback, options, packets_so_far(&talk), "packet");
    malcodec_live_decoder_destroy(talk.decoder);
    malcodec_splitter_destroy(talk.splitter);
    free(talk.playback.path);
    free(talk.playback.first_path);
    free(talk.samples);
}
