/* Reads a file, a folder of packets, a pipe or a port into an inbox. */

#include "malc.h"

enum { TELLING_BYTES = 256, KISS_END = 0xC0, MOST_MESSAGES = 1 << 16, MOST_TOLD = 5 /* of the missing stretches */ };
enum { WHOLE_PAUSE_SECONDS = 2, LACKING_PAUSE_SECONDS = 30 }; /* after which a port has no more to give */

static const char *advice(int error, const Options *options) {
    if (error == MALCODEC_WRONG_MODEL)
        return options->model ? " (--model)" : "; name it with --model";
    if (error == MALCODEC_TOO_LONG && options->max_seconds > 0)
        return " (--max-seconds)";
    if (error == MALCODEC_TOO_LARGE)
        return ": a file of 1 GiB, 64 MiB of anything else, and 65,536 messages";
    return error == MALCODEC_LIVE_TALK ? "; malc reads it only with decode --live" : "";
}

static int add(const Received *received, const char *path, const Buffer *piece) {
    int result = malcodec_inbox_add(received->inbox, piece->bytes, piece->size, NULL);
    if (result == MALCODEC_NO_MEMORY || result == MALCODEC_TOO_LARGE)
        fail(path, "%s%s", malcodec_strerror(result), advice(result, received->options));
    return result;
}

/* A TNC never closes its end, so once a message has begun, a pause in our own frames ends the reading. */
static int add_arriving(Received *received, Input *input, Buffer *piece, bool *is_taken, MessageFunction *take,
                        void *user) {
    int error = MALCODEC_NOT_SPEECH, lacking = 0, count = 0; /* the first that is not whole, and how many there are */
    double deadline = 0;
    received->is_arriving = true;
    while (piece->size) {
        int result = add(received, input->path, piece);
        error = result < 0 && error == MALCODEC_NOT_SPEECH ? result : error;
        count = (int)malcodec_inbox_get(received->inbox, MALCODEC_MESSAGES);
        for (int message = lacking; result > 0 && message < count; message++) {
            if (!is_taken[message] && malcodec_message_get(received->inbox, message, MALCODEC_WHOLE))
                is_taken[message] = true, take(received, message, user);
            lacking += message == lacking && is_taken[message];
        }
        if (result > 0)
            deadline = clock_seconds() + (lacking < count ? LACKING_PAUSE_SECONDS : WHOLE_PAUSE_SECONDS);
        piece->size = 0;
        if (!count || wait_for_bytes(input, deadline - clock_seconds()))
            read_until(input, piece, 1);
    }
    return error;
}

/* Returns why the input holds nothing, if it does not. */
static int add_input(Received *received, const char *path, bool *is_taken, MessageFunction *take, void *user) {
    Input input = open_input(path);
    Buffer piece = {0};
    int result;
    read_until(&input, &piece, 1);
    if (!piece.size && path == received->options->input)
        fail(path, "it is empty; expected coded speech");
    if (is_taken && piece.size && is_pipe(&input) &&
        (received->options->framing || input.is_port || piece.bytes[0] == KISS_END)) {
        result = add_arriving(received, &input, &piece, is_taken, take, user);
    } else {
        read_until(&input, &piece, TELLING_BYTES);
        if (begins_audio(piece.bytes, piece.size))
            fail(path, "this is audio, not coded speech (did you mean encode?)");
        read_until(&input, &piece, piece.size ? (size_t)malcodec_inbox_limit(received->inbox, *piece.bytes) + 1 : 0);
        result = add(received, path, &piece);
    }
    close_input(&input);
    free(piece.bytes);
    return result < 0 ? result : MALCODEC_NOT_SPEECH * !result;
}

static int add_folder(Received *received) {
    const Options *options = received->options;
    char **paths = list_folder(options->input);
    int count = 0, useless = 0, error = MALCODEC_NOT_SPEECH;
    for (char **path = paths; *path; path++) {
        if (is_folder(*path) || is_piped(*path) || !(options->packets || has_extension(*path, " pkt ")))
            continue;
        int result = add_input(received, *path, NULL, NULL, NULL);
        count++, useless += result < 0;
        error = result < 0 && error != MALCODEC_WRONG_MODEL ? result : error;
    }
    free_list(paths);
    if (!count)
        fail(options->input, "there are no packets in it (the malcodec command takes whole folders of .mal files)");
    if (useless && useless < count)
        warn(options->input, "%d of %d files are damaged or hold something else, and were skipped", useless, count);
    return error;
}

void receive(const Options *options, MessageFunction *take, void *user) {
    static bool is_taken[MOST_MESSAGES];
    const malcodec_model *models[MOST_MODELS];
    int error;
    Received received = {options, malcodec_inbox_create(models, decoding_models(options, models), NULL, &error), false};
    checked(NULL, error);
    bool is_one = !is_folder(options->input);
    error = is_one ? add_input(&received, options->input, is_taken, take, user) : add_folder(&received);
    long long count = malcodec_inbox_get(received.inbox, MALCODEC_MESSAGES);
    long long skipped = malcodec_inbox_get(received.inbox, MALCODEC_SKIPPED);
    if (!count)
        fail(options->input, "%s%s", malcodec_strerror(error), advice(error, options));
    if (skipped && is_one)
        warn(options->input, "skipped %lld part%s: damaged, or something else", skipped, plural(skipped));
    if (malcodec_inbox_get(received.inbox, MALCODEC_STRANGERS))
        warn(options->input, "some speech in it was coded with another model, and is left out; name that with --model");
    for (int message = 0; message < count; message++) {
        if (!is_taken[message])
            take(&received, message, user);
    }
    malcodec_inbox_destroy(received.inbox);
}

char *message_name(const Received *received, int message) {
    const char *name = input_name(received->options->input);
    bool is_alone = malcodec_inbox_get(received->inbox, MALCODEC_MESSAGES) == 1;
    return is_alone ? formatted("%s", name) : formatted("%s, message %d", name, message + 1);
}

static void warn_of_losses(const Received *received, int message, const char *name) {
    malcodec_stretch missing[MOST_TOLD];
    double rate = (double)malcodec_message_get(received->inbox, message, MALCODEC_SAMPLE_RATE);
    ptrdiff_t count = malcodec_message_missing(received->inbox, message, missing, MOST_TOLD);
    for (const malcodec_stretch *gap = missing; gap < missing + count && gap < missing + MOST_TOLD; gap++) {
        if (gap->end < 0)
            warn(name, "the end is missing, from %.2f s", (double)gap->start / rate);
        else
            warn(name, "%.2f to %.2f s is missing", (double)gap->start / rate, (double)gap->end / rate);
    }
    if (count > MOST_TOLD)
        warn(name, "%td stretches are missing in all", count);
    if (!count && !malcodec_message_get(received->inbox, message, MALCODEC_WHOLE))
        warn(name, "its packets are from more than one message");
}

malcodec_decoder *open_message(const Received *received, int message, Settings settings) {
    const Options *options = received->options;
    const malcodec_inbox *inbox = received->inbox;
    char *name = message_name(received, message);
    int error;
    malcodec_decoder *decoder = malcodec_decoder_create(malcodec_message_model(inbox, message), settings.list, &error);
    checked(NULL, error);
    bool needs_salvage = options->command == DECODE && !options->salvage &&
                         malcodec_message_get(inbox, message, MALCODEC_IS_FILE) &&
                         !malcodec_message_get(inbox, message, MALCODEC_WHOLE);
    error = needs_salvage ? MALCODEC_DAMAGED : malcodec_decoder_open_message(decoder, inbox, message);
    if (error) {
        complain(name, "%s%s", malcodec_strerror(error),
                 needs_salvage ? "; --salvage plays what is intact" : advice(error, options));
        malcodec_decoder_destroy(decoder);
    } else {
        warn_of_losses(received, message, name);
        if (malcodec_decoder_get(decoder, MALCODEC_SKIPPED))
            warn(name, "some of it does not decode, and silence stands for that");
    }
    free(name);
    return error ? NULL : decoder;
}
