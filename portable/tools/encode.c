/* malc encode: a recording to a file, a folder of packets, or text. */

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "commands.h"
#include "kiss.h"
#include "output.h"
#include "recording.h"
#include "text.h"

enum { LOWEST_BITRATE = 150, HIGHEST_BITRATE = 2400, SMALLEST_PACKET = 50, BLOCK_MS = 160 };

typedef struct {
    const Options *options;
    Recording recording;
    malcodec_encoder *encoder;
    Buffer coded;
    malcodec_packet *messages; /* a file, or packets, in `coded` */
    size_t count;
    uint64_t size;
} Job;

/* The bytes that a limit allows. With --text, it counts characters. */
static int limit_bytes(const Options *options, int limit) {
    return options->text ? limit / 4 * 3 : limit;
}

static Settings size_settings(const Options *options) {
    Settings settings = {{0}, 0};
    int limit = options->packet_bytes;
    if (options->link)
        limit = (options->text ? malcodec_link_characters : malcodec_link_bytes)(options->link);
    if (limit && limit_bytes(options, limit) < SMALLEST_PACKET) {
        if (options->text)
            fail(NULL, "%d characters of text hold %d bytes, and a packet needs %d or more; send it without --text",
                 limit, limit_bytes(options, limit), SMALLEST_PACKET);
        fail(NULL, "--packet-bytes is %d; expected %d or more", limit, SMALLEST_PACKET);
    }
    if (options->bitrate && (options->bitrate < LOWEST_BITRATE || options->bitrate > HIGHEST_BITRATE))
        fail(NULL, "--bitrate is %d; expected %d to %d", options->bitrate, LOWEST_BITRATE, HIGHEST_BITRATE);
    if (options->max_bytes && !limit_bytes(options, options->max_bytes))
        checked(options->input, MALCODEC_DOES_NOT_FIT);
    add_setting(&settings, options->link ? MALCODEC_LINK_BYTES : MALCODEC_PACKET_BYTES, limit_bytes(options, limit));
    add_setting(&settings, MALCODEC_MAX_BYTES, limit_bytes(options, options->max_bytes));
    add_setting(&settings, MALCODEC_BITRATE, options->bitrate);
    bool is_flat_rate = options->link && !strcasecmp(options->link, "sms"); /* a short message costs no less */
    add_setting(&settings, MALCODEC_FILL, !options->no_fill && (options->fill || (is_flat_rate && !options->bitrate)));
    return settings;
}

static void show_fit(void *unused, double share) {
    (void)unused;
    show_progress("fitting the path", share);
}

static void start(Job *job) {
    const Options *options = job->options;
    Settings settings = size_settings(options);
    const malcodec_model *model = encoding_model(options);
    int error;
    open_recording(&job->recording, options);
    add_setting(&settings, MALCODEC_SAMPLE_RATE, job->recording.sample_rate);
    add_setting(&settings, MALCODEC_WIDEBAND, options->wideband);
    if (options->effort >= 0)
        put_setting(&settings, MALCODEC_EFFORT, options->effort);
    job->encoder = malcodec_encoder_create(model, settings.list, &error);
    checked(NULL, job->encoder ? MALCODEC_OK : error);
    bool fits_path = options->effort > 0 || (options->effort < 0 && options->link);
    if (fits_path && !options->quiet && isatty(STDERR_FILENO))
        malcodec_encoder_watch(job->encoder, show_fit, NULL);
}

static void finish(Job *job, char *path, bool is_packets) {
    char *figures = size_and_rate((double)job->recording.samples / job->recording.sample_rate, job->size);
    if (is_packets)
        report(job->options, path, "%s, %zu packet%s", figures, job->count, plural((long long)job->count));
    else
        report(job->options, path, "%s", figures);
    malcodec_encoder_destroy(job->encoder);
    free(job->coded.bytes);
    free(job->messages);
    free(figures);
    free(path);
}

/* To a bit rate, a file passes through a chunk at a time. */
static void encode_stream(Job *job) {
    char *path = coded_path(job->options, "mal");
    start(job);
    Output output = open_output(job->options, path);
    size_t capacity = malcodec_encode_bound(job->encoder, RECORDING_BLOCK), count;
    uint8_t *bytes = reserve(&job->coded, capacity);
    do {
        int16_t samples[RECORDING_BLOCK];
        count = read_recording(&job->recording, samples);
        ptrdiff_t size = count ? malcodec_encoder_push(job->encoder, samples, count, bytes, capacity)
                               : malcodec_encoder_flush(job->encoder, bytes, capacity);
        write_output(&output, bytes, (size_t)checked(job->options->input, size));
        job->size += (uint64_t)size;
    } while (count);
    close_output(&output);
    finish(job, path, false);
}

static void encode_whole(Job *job) {
    const Options *options = job->options;
    int16_t *samples = NULL;
    size_t count = 0, room = 0, more;
    start(job);
    do {
        if (room - count < RECORDING_BLOCK) {
            room = 2 * room + RECORDING_BLOCK;
            samples = resized(samples, room, sizeof *samples);
        }
        more = read_recording(&job->recording, samples + count);
        count += more;
    } while (more);

    size_t capacity = malcodec_encode_bound(job->encoder, count);
    size_t most = 2 + count / ((size_t)job->recording.sample_rate * BLOCK_MS / 1000);
    uint8_t *bytes = reserve(&job->coded, capacity);
    job->messages = resized(NULL, most, sizeof *job->messages);
    if (options->link || options->packet_bytes || (options->framing && !options->max_bytes)) {
        ptrdiff_t made = malcodec_encode_packets(job->encoder, samples, count, bytes, capacity, job->messages, most);
        job->count = (size_t)checked(options->input, made);
    } else {
        ptrdiff_t size = malcodec_encode(job->encoder, samples, count, bytes, capacity);
        job->messages[0] = (malcodec_packet){bytes, (size_t)checked(options->input, size)};
        job->count = 1;
    }
    for (size_t i = 0; i < job->count; i++)
        job->size += job->messages[i].size;
    show_fit(NULL, 1);
    free(samples);
}

static bool made_packets(const Job *job) {
    return job->messages[0].bytes[0] >> 6 != 2;
}

static void write_file(const Job *job, const char *path) {
    Output output = open_output(job->options, path);
    write_output(&output, job->messages[0].bytes, job->messages[0].size);
    close_output(&output);
}

static void encode_text(Job *job) {
    const Options *options = job->options;
    char *path = coded_path(options, "base64");
    encode_whole(job);
    Output output = open_output(options, path);
    /* A line end must not take a full message over its limit. */
    bool is_limited = options->max_bytes || options->packet_bytes || options->link;
    bool ends_lines = job->count > 1 || !is_limited || isatty(output.descriptor);
    for (size_t i = 0; i < job->count; i++) {
        char *line = resized(NULL, job->messages[i].size / 3 + 2, 4);
        size_t length = text_encode(job->messages[i].bytes, job->messages[i].size, line);
        line[length] = '\n';
        write_output(&output, line, length + ends_lines);
        free(line);
    }
    close_output(&output);
    finish(job, path, made_packets(job));
}

static void encode_kiss(Job *job) {
    char *path = coded_path(job->options, "kiss");
    encode_whole(job);
    Output output = open_output(job->options, path);
    for (const malcodec_packet *message = job->messages; message < job->messages + job->count; message++) {
        uint8_t *frame = resized(NULL, message->size + KISS_SHORTEST_PACKET, 2);
        /* Readers pass over the zeros that make a short one up. */
        write_output(&output, frame, kiss_frame(message->bytes, message->size, KISS_SHORTEST_PACKET, frame));
        free(frame);
    }
    close_output(&output);
    finish(job, path, made_packets(job));
}

static bool names_folder(const char *path) {
    return *path && (path[strlen(path) - 1] == '/' || has_extension(path, " packets ") || is_folder(path));
}

/* On a link, the output is a file for one message and a folder for packets. OUT's name may rule out either. */
static void encode_packets(Job *job) {
    const Options *options = job->options;
    bool must_be_folder = !options->link || (options->output && names_folder(options->output));
    char *path = must_be_folder ? NULL : coded_path(options, "mal");
    char *folder = options->output ? formatted("%s", options->output) : output_path(options, "packets");
    if (!path)
        check_packet_folder(options, folder);
    encode_whole(job);
    if (path && !made_packets(job)) {
        write_file(job, path);
        free(folder);
        finish(job, path, false);
        return;
    }
    if (path && (is_standard(path) || has_extension(folder, " mal ")))
        fail(NULL,
             "cannot write %s: this speech needs %zu %s packets to keep its words, and a .mal file or a pipe takes one "
             "message; name a folder for them, use --text, or ask for a lower --bitrate",
             path, job->count, options->link);
    write_packet_folder(options, folder, job->messages, job->count);
    free(path);
    finish(job, folder, true);
}

void run_encode(const Options *options) {
    Job job = {.options = options};
    if (options->text) {
        encode_text(&job);
    } else if (options->framing) {
        encode_kiss(&job);
    } else if (options->link || options->packet_bytes) {
        encode_packets(&job);
    } else if (options->max_bytes) {
        char *path = coded_path(options, "mal");
        encode_whole(&job);
        write_file(&job, path);
        finish(&job, path, false);
    } else {
        encode_stream(&job);
    }
}
