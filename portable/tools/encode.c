/* malc encode: a recording to a file, a folder of packets, or text. */

#include "malc.h"

enum { BLOCK_MS = 160 };
enum { PORT_PAUSE_MS = 4000 }; /* between two packets, in which a radio has sent the first */

typedef struct {
    const Options *options;
    Recording recording;
    malcodec_encoder *encoder;
    Buffer coded;
    malcodec_packet *messages; /* a file, or packets, in `coded` */
    size_t count;
    uint64_t size;
} Job;

static bool wants_packets(const Options *options) {
    return options->link || options->packet_bytes || (options->framing && !options->max_bytes);
}

static Settings encoding_settings(const Options *options) {
    Settings settings = {{0}, 0};
    add_setting(&settings, MALCODEC_BITRATE, options->bitrate);
    add_setting(&settings, MALCODEC_MAX_BYTES, options->max_bytes);
    add_setting(&settings, MALCODEC_PACKET_BYTES, options->packet_bytes);
    add_setting(&settings, MALCODEC_TEXT, options->text);
    put_setting(&settings, MALCODEC_LINK, malcodec_link_index(options->link));
    put_setting(&settings, MALCODEC_FILL, options->fill);
    put_setting(&settings, MALCODEC_WIDEBAND, options->wideband);
    put_setting(&settings, MALCODEC_DENOISE, options->denoise);
    put_setting(&settings, MALCODEC_EFFORT, options->effort);
    return settings;
}

static void show_fit(void *unused, double share) {
    (void)unused;
    show_progress("fitting the path", share);
}

static void start(Job *job) {
    const Options *options = job->options;
    Settings settings = encoding_settings(options);
    const malcodec_model *model = encoding_model(options);
    int error;
    open_recording(&job->recording, options);
    add_setting(&settings, MALCODEC_SAMPLE_RATE, job->recording.sample_rate);
    job->encoder = malcodec_encoder_create(model, settings.list, &error);
    checked(NULL, error);
    int room = (int)malcodec_encoder_get(job->encoder, MALCODEC_PACKET_BYTES);
    if (room < SMALLEST_PACKET)
        fail(NULL, "so short a text holds %d bytes, and a packet needs %d or more; send it without --text", room,
             SMALLEST_PACKET);
    if (malcodec_encoder_get(job->encoder, MALCODEC_EFFORT) && !options->quiet && isatty(STDERR_FILENO))
        malcodec_encoder_watch(job->encoder, show_fit, NULL);
}

static void finish(Job *job, char *path) {
    char *figures = size_and_rate((double)job->recording.samples / job->recording.sample_rate, job->size);
    report(job->options, path,
           formatted(malcodec_encoder_get(job->encoder, MALCODEC_IS_FILE) ? "%s" : "%s, %zu packet%s", figures,
                     job->count, plural((long long)job->count)));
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
    finish(job, path);
}

static void encode_whole(Job *job) {
    const Options *options = job->options;
    Buffer audio = {0};
    start(job);
    for (size_t more = 1; more; audio.size += more * sizeof(int16_t))
        more = read_recording(&job->recording, (int16_t *)reserve(&audio, RECORDING_BLOCK * sizeof(int16_t)));
    const int16_t *samples = (const int16_t *)audio.bytes;
    size_t count = (size_t)job->recording.samples;
    size_t capacity = malcodec_encode_bound(job->encoder, count);
    size_t most = 2 + count / ((size_t)job->recording.sample_rate * BLOCK_MS / 1000);
    uint8_t *bytes = reserve(&job->coded, capacity);
    job->messages = resized(NULL, most, sizeof *job->messages);
    if (wants_packets(options)) {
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
    free(audio.bytes);
}

/* As lines of text, or as KISS frames. */
static void encode_framed(Job *job) {
    const Options *options = job->options;
    char *path = coded_path(options, options->text ? "base64" : "kiss");
    encode_whole(job);
    Output output = open_output(options, path);
    /* A line end must not take a full message over its limit. */
    bool ends_lines = job->count > 1 || !(options->max_bytes || wants_packets(options)) || isatty(output.descriptor);
    size_t capacity = 2 * job->size + 2 * (size_t)MALCODEC_KISS_LEAST_BYTES;
    uint8_t *framed = resized(NULL, capacity, 1);
    for (const malcodec_packet *message = job->messages; message < job->messages + job->count; message++) {
        ptrdiff_t size =
            checked(NULL, options->text ? malcodec_to_text(message->bytes, message->size, (char *)framed, capacity)
                                        : malcodec_to_kiss(message->bytes, message->size, MALCODEC_KISS_LEAST_BYTES,
                                                           framed, capacity));
        if (options->text && ends_lines)
            framed[size++] = '\n';
        if (message > job->messages)
            pace_output(&output, PORT_PAUSE_MS);
        write_output(&output, framed, (size_t)size);
    }
    close_output(&output);
    free(framed);
    int link = malcodec_link_index(options->link), pause_ms = malcodec_link_get(link, MALCODEC_TEXT_PAUSE_MS);
    if (options->text && pause_ms > 0 && job->count > 1 && !output.is_port)
        warn(options->input,
             "%s drops a text that follows another within %g s, so send these %zu lines further apart than that",
             malcodec_link_name(link), pause_ms / 1000.0, job->count);
    finish(job, path);
}

static bool names_folder(const char *path) {
    return *path && (path[strlen(path) - 1] == '/' || has_extension(path, " packets ") || is_folder(path));
}

/* On a link, the output is a file for one message and a folder for packets. OUT's name may rule out either. */
static void encode_to_size(Job *job) {
    const Options *options = job->options;
    bool must_be_folder = options->packet_bytes || (options->link && options->output && names_folder(options->output));
    char *path = must_be_folder ? NULL : coded_path(options, "mal");
    char *folder = options->output ? formatted("%s", options->output) : output_path(options, "packets");
    if (!path)
        check_packet_folder(options, folder);
    encode_whole(job);
    bool is_file = path && malcodec_encoder_get(job->encoder, MALCODEC_IS_FILE);
    if (is_file) {
        Output output = open_output(options, path);
        write_output(&output, job->messages[0].bytes, job->messages[0].size);
        close_output(&output);
    } else if (path && (is_standard(path) || has_extension(folder, " mal "))) {
        fail(NULL,
             "cannot write %s: this speech needs %zu %s packets, and a .mal file or a pipe takes one message; name a "
             "folder for them, use --text, or ask for a lower --bitrate",
             path, job->count, options->link);
    } else {
        write_packet_folder(options, folder, job->messages, job->count);
    }
    finish(job, is_file ? path : folder);
    free(is_file ? folder : path);
}

void run_encode(const Options *options) {
    Job job = {.options = options};
    if (options->text || options->framing)
        encode_framed(&job);
    else if (options->max_bytes || wants_packets(options))
        encode_to_size(&job);
    else
        encode_stream(&job);
}
