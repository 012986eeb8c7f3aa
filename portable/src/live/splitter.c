/* The splitter's calls, and the choice of a talk's frames among those that a TNC passes on. */
#include "live/splitter.h"

enum { CALL_SIGN_BYTES = 6, ADDRESS_BYTES = 7 };

malcodec_splitter *malcodec_splitter_create(const malcodec_model *model, const int *settings, int *error) {
    mc_pool pool = {0};
    malcodec_splitter *splitter = mc_allocate(&pool, 1, sizeof *splitter);
    if (!model || !splitter)
        return mc_created(NULL, pool, MALCODEC_BAD_ARGUMENT, error);
    const mc_setting known[] = {{MALCODEC_BITRATE, MC_LOWEST_LIVE_BITRATE, MC_HIGHEST_LIVE_BITRATE, &splitter->bitrate},
                                {MALCODEC_KISS, 0, 1, &splitter->kiss},
                                {MALCODEC_WAITS, 0, 1, &splitter->waits}};
    splitter->kiss = -1;
    const int status =
        model->codec.version == 2 ? mc_read_settings(settings, known, MC_LENGTH(known)) : MALCODEC_UNSUPPORTED;
    mc_symbols_init(&splitter->payload, &pool, &model->codec, MC_LIVE_FRAMES);
    mc_screen_init(&splitter->screen, model, &splitter->payload);
    splitter->reader = (mc_kiss_reader){.body = splitter->frame.bytes, .capacity = sizeof splitter->frame.bytes};
    splitter->pool = pool;
    return mc_created(splitter, pool, status, error);
}

void malcodec_splitter_destroy(malcodec_splitter *splitter) {
    if (splitter)
        mc_release(splitter->pool);
}

/* Whether a packet begins with two call signs, as those of APRS and other packet radio do. */
static bool is_ax25(malcodec_packet packet) {
    bool is_address = packet.size >= 2 * ADDRESS_BYTES;
    for (int i = 0; is_address && i < 2 * ADDRESS_BYTES; i++) {
        const int letter = packet.bytes[i] % 2 ? 0 : packet.bytes[i] / 2;
        is_address = i % ADDRESS_BYTES == CALL_SIGN_BYTES || letter == ' ' || (letter >= '0' && letter <= '9') ||
                     (letter >= 'A' && letter <= 'Z');
    }
    return is_address;
}

static bool may_be_live(malcodec_packet packet) {
    return packet.bytes && packet.size >= MC_FEWEST_LIVE_BYTES && !is_ax25(packet);
}

/* Gives out the waiting frames that have the talk's size, or all if that never showed. */
static void give_waiting(malcodec_splitter *splitter) {
    for (const mc_arrival *frame = splitter->waiting; frame < splitter->waiting + splitter->waiting_count; frame++)
        if (!splitter->size || frame->size == (size_t)splitter->size)
            splitter->others--, splitter->take(splitter->user, frame->bytes, frame->size);
    splitter->waiting_count = 0;
}

/* Only frames of the talk's size pass as damaged. They wait until a whole packet shows that size, or a run of one size
 * does, which the decoder may then refuse. */
static void take_frame(malcodec_splitter *splitter, malcodec_packet packet) {
    mc_arrival *waiting = splitter->waiting;
    splitter->others++;
    if (!may_be_live(packet))
        return;
    if (splitter->waiting_count == MC_TELLING_FRAMES)
        memmove(waiting, waiting + 1, (size_t)--splitter->waiting_count * sizeof *waiting);
    mc_arrival *frame = &waiting[splitter->waiting_count++];
    memcpy(frame->bytes, packet.bytes, frame->size = packet.size);
    int run = 0;
    for (int i = 0; i < splitter->waiting_count; i++)
        run += waiting[i].size == packet.size;
    if ((int)packet.size != splitter->size &&
        (run == MC_TELLING_FRAMES || mc_is_whole_live(&splitter->screen, packet.bytes, packet.size, true)))
        splitter->size = (int)packet.size;
    if (splitter->size)
        give_waiting(splitter);
}

/* Bare packets hold what looks like a frame now and then, so one whole packet counts only at the very start. */
static bool are_frames(malcodec_splitter *splitter, const uint8_t *bytes, size_t size) {
    mc_kiss_reader reader = splitter->reader;
    const bool begins = mc_begins_kiss(bytes, size);
    malcodec_packet packet;
    for (int count = 0, run = 0; mc_next_frame(&reader, &bytes, &size, &packet); count++) {
        run =
            may_be_live(packet) && mc_is_whole_live(&splitter->screen, packet.bytes, packet.size, false) ? run + 1 : 0;
        if (run > (begins && count < MC_TELLING_FRAMES ? 0 : 1))
            return true;
    }
    return false;
}

int malcodec_split(malcodec_splitter *splitter, const uint8_t *bytes, size_t size, malcodec_packet_function *take,
                   void *user) {
    if (!splitter || !take || (size && !bytes))
        return MALCODEC_BAD_ARGUMENT;
    splitter->take = take, splitter->user = user;
    if (splitter->kiss < 0)
        splitter->kiss = are_frames(splitter, bytes, size);
    if (!splitter->kiss)
        return mc_split_bare(splitter, bytes, size) ? MALCODEC_OK : MALCODEC_NOT_SPEECH;
    if (!size)
        give_waiting(splitter);
    for (malcodec_packet packet; mc_next_frame(&splitter->reader, &bytes, &size, &packet);)
        take_frame(splitter, packet);
    return MALCODEC_OK;
}

int64_t malcodec_splitter_get(const malcodec_splitter *splitter, int key) {
    if (!splitter)
        return MALCODEC_BAD_ARGUMENT;
    switch (key) {
    case MALCODEC_KISS:
        return splitter->kiss > 0;
    case MALCODEC_PACKET_BYTES:
        return splitter->first_size;
    case MALCODEC_SKIPPED:
        return splitter->kiss > 0 ? splitter->others : splitter->skipped;
    case MALCODEC_HAS_END:
        return splitter->held <= splitter->given;
    default:
        return MALCODEC_BAD_SETTING;
    }
}
