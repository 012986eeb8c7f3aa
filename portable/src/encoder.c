/* Audio in, a file or packets out. */
#include "container/encoding.h"

enum { NOT_SET = -1, LOWEST_BITRATE = 150, HIGHEST_BITRATE = 2400, SMALLEST_PACKET = 50, DEFAULT_PACKET = 200 };
enum { DEFAULT_EFFORT = 2, LINK_EFFORT = 5 }; /* a message on a link is short, and takes longer to send than to fit */

static const int FIT_STEPS[] = {0, 5, 9, 14, 21, 30, 42, 58, 80, 110, 150}; /* at each effort */

static int or_else(int setting, int usual) {
    return setting == NOT_SET ? usual : setting;
}

static void allocate(malcodec_encoder *encoder, mc_pool *pool) {
    const malcodec_model *model = encoder->model;
    mc_pieces *pieces = &encoder->pieces;
    mc_chunk_encoder_init(&encoder->chunk, pool, &model->codec, &model->encoder);
    mc_cutter_init(&encoder->recording.cutter, pool, model, &encoder->chunk.encoder.payload.multiplier,
                   encoder->sample_rate, encoder->wideband, encoder->denoise);
    MC_ALLOCATE(pool, encoder->recording.frames, 2 * MC_MOST_FRAMES);
    MC_ALLOCATE(pool, encoder->recording.weights, MC_MOST_PIECES);
    MC_ALLOCATE(pool, pieces->cuts, MC_MOST_PIECES + 1);
    MC_ALLOCATE(pool, pieces->needs, MC_MOST_PIECES);
    MC_ALLOCATE(pool, pieces->needs_left, MC_MOST_PIECES);
    MC_ALLOCATE(pool, pieces->floors, MC_MOST_PIECES);
    MC_ALLOCATE(pool, pieces->sizes, MC_MOST_PIECES);
    MC_ALLOCATE(pool, encoder->needs_before, MC_MESSAGE_BLOCKS + 1);
    MC_ALLOCATE(pool, encoder->loudness, MC_MESSAGE_BLOCKS + 1);
    MC_ALLOCATE(pool, encoder->reach, MC_MESSAGE_BLOCKS);
    if (encoder->effort)
        MC_ALLOCATE(pool, encoder->fit, 1);
    if (encoder->fit) {
        mc_path_fit_init(encoder->fit, pool, &encoder->chunk.encoder);
        encoder->fit->progress = mc_report_fit, encoder->fit->user = encoder;
    }
}

/* Of two limits, either of which may not be set. */
static int tighter(int first, int second) {
    return MC_MIN(or_else(first, second), or_else(second, first));
}

/* The bytes that a limit allows. With text, it counts characters. */
static int limit_bytes(const malcodec_encoder *encoder, int limit) {
    return encoder->text && limit != NOT_SET ? limit / 4 * 3 : limit;
}

/* Reads the settings, and puts the link's rules and the defaults in place of those that are left out. */
static int settle(malcodec_encoder *encoder, const int *settings) {
    int link = NOT_SET;
    encoder->sample_rate = MC_NARROWBAND_RATE;
    encoder->bitrate = encoder->wideband = encoder->max_bytes = encoder->link_bytes = NOT_SET;
    encoder->packet_bytes = encoder->fill = encoder->effort = NOT_SET;
    const bool can_listen = encoder->model->encoder.can_listen;
    encoder->denoise = can_listen;
    const mc_setting known[] = {{MALCODEC_SAMPLE_RATE, MC_LOWEST_RATE, MC_HIGHEST_RATE, &encoder->sample_rate},
                                {MALCODEC_BITRATE, LOWEST_BITRATE, HIGHEST_BITRATE, &encoder->bitrate},
                                {MALCODEC_WIDEBAND, 0, 1, &encoder->wideband},
                                {MALCODEC_MAX_BYTES, 0, INT32_MAX, &encoder->max_bytes},
                                {MALCODEC_LINK, 0, INT32_MAX, &link},
                                {MALCODEC_LINK_BYTES, SMALLEST_PACKET / 2, INT32_MAX, &encoder->link_bytes},
                                {MALCODEC_PACKET_BYTES, SMALLEST_PACKET, INT32_MAX, &encoder->packet_bytes},
                                {MALCODEC_TEXT, 0, 1, &encoder->text},
                                {MALCODEC_FILL, 0, 1, &encoder->fill},
                                {MALCODEC_DENOISE, 0, 1, &encoder->denoise},
                                {MALCODEC_EFFORT, 0, MC_LENGTH(FIT_STEPS) - 1, &encoder->effort}};
    if (mc_read_settings(settings, known, MC_LENGTH(known)) || (link != NOT_SET && !malcodec_link_name(link)))
        return MALCODEC_BAD_SETTING;
    if (link != NOT_SET) {
        const int limit = malcodec_link_get(link, encoder->text ? MALCODEC_LINK_CHARACTERS : MALCODEC_LINK_BYTES);
        encoder->link_bytes = tighter(encoder->link_bytes, limit);
    }
    encoder->max_bytes = limit_bytes(encoder, encoder->max_bytes);
    encoder->link_bytes = limit_bytes(encoder, encoder->link_bytes);
    encoder->packet_bytes = limit_bytes(encoder, encoder->packet_bytes);
    encoder->wideband = or_else(encoder->wideband, mc_has_high_band(encoder->sample_rate));
    encoder->fill = or_else(encoder->fill, encoder->bitrate == NOT_SET && malcodec_link_get(link, MALCODEC_FILL) > 0);
    const int usual_effort = encoder->link_bytes == NOT_SET ? DEFAULT_EFFORT : LINK_EFFORT;
    encoder->effort = or_else(encoder->effort, can_listen ? usual_effort : 0);
    return can_listen || !(encoder->effort || encoder->denoise) ? MALCODEC_OK : MALCODEC_UNSUPPORTED;
}

malcodec_encoder *malcodec_encoder_create(const malcodec_model *model, const int *settings, int *error) {
    mc_pool pool = {0};
    malcodec_encoder *encoder = mc_allocate(&pool, 1, sizeof *encoder);
    if (!model || !encoder)
        return mc_created(NULL, pool, MALCODEC_BAD_ARGUMENT, error);
    encoder->model = model;
    const int status = model->can_encode ? settle(encoder, settings) : MALCODEC_UNSUPPORTED;
    if (!status)
        allocate(encoder, &pool);
    encoder->pool = pool;
    return mc_created(encoder, pool, status, error);
}

void malcodec_encoder_destroy(malcodec_encoder *encoder) {
    if (encoder)
        mc_release(encoder->pool);
}

static int packet_bytes(const malcodec_encoder *encoder) {
    return tighter(or_else(tighter(encoder->link_bytes, encoder->packet_bytes), DEFAULT_PACKET), MC_LARGEST_PAYLOAD);
}

int64_t malcodec_encoder_get(const malcodec_encoder *encoder, int key) {
    if (!encoder)
        return MALCODEC_BAD_ARGUMENT;
    switch (key) {
    case MALCODEC_WIDEBAND:
        return encoder->wideband;
    case MALCODEC_PACKET_BYTES:
        return packet_bytes(encoder);
    case MALCODEC_FILL:
        return encoder->fill;
    case MALCODEC_EFFORT:
        return encoder->effort;
    case MALCODEC_IS_FILE:
        return !encoder->pieces.are_packets;
    default:
        return MALCODEC_BAD_SETTING;
    }
}

void malcodec_encoder_watch(malcodec_encoder *encoder, void (*progress)(void *user, double share), void *user) {
    if (encoder)
        encoder->progress = progress, encoder->user = user;
}

void malcodec_encoder_cancel(malcodec_encoder *encoder) {
    if (!encoder)
        return;
    encoder->fault = MALCODEC_CANCELLED;
    if (encoder->fit)
        encoder->fit->steps = 0; /* which ends a fit that is under way */
}

size_t malcodec_encode_bound(const malcodec_encoder *encoder, size_t count) {
    /* The largest chunks take 800 bytes a second, and the largest filled packets 1100. A push may release two chunks
     * of earlier audio. */
    enum { BYTES_A_SECOND = 1200 };
    return encoder ? (count / (size_t)encoder->sample_rate + 1) * BYTES_A_SECOND + 3 * MC_LARGEST_CHUNK : 0;
}

static bool begin(malcodec_encoder *encoder, const int16_t *samples, size_t count, uint8_t *bytes, size_t capacity) {
    if (!encoder || (count && !samples) || (capacity && !bytes))
        return false;
    encoder->out.bytes = bytes, encoder->out.capacity = capacity, encoder->out.size = 0;
    encoder->fault = MALCODEC_OK, encoder->pieces.are_packets = false;
    if (encoder->fit)
        encoder->fit->steps = FIT_STEPS[encoder->effort];
    encoder->pass_start = encoder->reported = 0, encoder->pass_share = 1;
    return true;
}

static ptrdiff_t written(const malcodec_encoder *encoder) {
    if (encoder->fault)
        return encoder->fault;
    return encoder->out.size > encoder->out.capacity ? MALCODEC_SMALL_BUFFER : (ptrdiff_t)encoder->out.size;
}

static ptrdiff_t stream(malcodec_encoder *encoder, const int16_t *samples, size_t count, bool is_last, int64_t chunks) {
    mc_cutter *cutter = &encoder->recording.cutter;
    if (!encoder->is_streaming) {
        mc_cutter_reset(cutter);
        encoder->budget = (mc_rate_budget){.bytes_a_second = or_else(encoder->bitrate, MC_DEFAULT_BITRATE) / 8.0};
    }
    mc_feed(cutter, samples, count, is_last);
    for (mc_cut cut; written(encoder) >= 0 && mc_next_cut(cutter, &cut, encoder->recording.frames);) {
        if (cut.index == MC_MOST_CHUNKS)
            encoder->fault = MALCODEC_TOO_LONG;
        if (chunks)
            encoder->piece_share = 1 / (double)chunks, encoder->piece_start = cut.index * encoder->piece_share;
        else /* the whole is not known, so each chunk's fit is reported alone */
            encoder->piece_share = 1, encoder->piece_start = encoder->reported = 0;
        mc_spend(encoder, &encoder->budget, &cut, encoder->recording.frames, encoder->fit);
        if (chunks)
            mc_report(encoder, (cut.index + 1.0) / (double)chunks);
    }
    encoder->is_streaming = !is_last && written(encoder) >= 0;
    return written(encoder);
}

static bool has_size(const malcodec_encoder *encoder) {
    return tighter(encoder->max_bytes, encoder->link_bytes) != NOT_SET;
}

ptrdiff_t malcodec_encoder_push(malcodec_encoder *encoder, const int16_t *samples, size_t count, uint8_t *bytes,
                                size_t capacity) {
    const bool is_usable = begin(encoder, samples, count, bytes, capacity) && !has_size(encoder);
    return is_usable ? stream(encoder, samples, count, false, 0) : MALCODEC_BAD_ARGUMENT;
}

ptrdiff_t malcodec_encoder_flush(malcodec_encoder *encoder, uint8_t *bytes, size_t capacity) {
    const bool is_usable = begin(encoder, NULL, 0, bytes, capacity) && !has_size(encoder);
    return is_usable ? stream(encoder, NULL, 0, true, 0) : MALCODEC_BAD_ARGUMENT;
}

static void cut_into_chunks(malcodec_encoder *encoder) {
    mc_pieces *pieces = &encoder->pieces;
    pieces->count = encoder->recording.chunks;
    for (int32_t i = 0; i < pieces->count; i++)
        pieces->cuts[i] = i * (MC_CHUNK_FRAMES / MC_BLOCK_FRAMES);
    pieces->cuts[pieces->count] = (int32_t)MC_CEIL_DIV(encoder->recording.frame_count, MC_BLOCK_FRAMES);
}

/* Fills `out` with the best file in `total` bytes. Returns whether it fits in `size`. */
static bool fit_chunks(malcodec_encoder *encoder, double total, int size) {
    encoder->pass_start = encoder->pass_share, encoder->pass_share = 1 - encoder->pass_start;
    total = MC_MIN(total, (double)MC_LARGEST_CHUNK * encoder->recording.chunks);
    mc_fit_total(encoder, (int64_t)MC_MIN(total, size), MC_LARGEST_CHUNK);
    return encoder->out.size <= (size_t)size;
}

/* The best file in `size` bytes, and under the bit rate if that is set. */
static bool fit_file(malcodec_encoder *encoder, int size) {
    mc_recording *recording = &encoder->recording;
    cut_into_chunks(encoder);
    encoder->pass_share = mc_first_pass_share(encoder, 0.25);
    for (int32_t i = 0; i < recording->chunks && !encoder->fault; i++) {
        encoder->pieces.needs[i] = mc_recorded_cut(recording, i).weight.need;
        mc_report(encoder, (i + 1.0) / recording->chunks);
    }
    const int64_t at_rate = encoder->bitrate * recording->samples / (8 * MC_FRAME_RATE * recording->hop);
    return fit_chunks(encoder, encoder->bitrate == NOT_SET ? size : (double)at_rate, size);
}

/* The same for a link, where speech must get the chosen rate, or else the one that keeps the words. Unless it is to
 * fill the message, it gets no more than the chosen rate, or else a file's. Silence needs next to nothing. */
static bool fit_one_message(malcodec_encoder *encoder, int size) {
    double needed = 0, enough = 0;
    cut_into_chunks(encoder);
    encoder->pass_share = 0;
    for (int32_t i = 0; i < encoder->recording.chunks && needed <= size && !encoder->fault; i++) {
        const mc_weight weight = mc_recorded_cut(&encoder->recording, i).weight;
        const double silent = weight.earning ? 0 : (double)mc_encode_piece(encoder, i, 0);
        encoder->pieces.needs[i] = weight.need;
        needed += silent + mc_wanted_bytes(encoder, i, weight, or_else(encoder->bitrate, MC_INTELLIGIBLE_BITRATE));
        enough += silent + mc_wanted_bytes(encoder, i, weight, or_else(encoder->bitrate, MC_DEFAULT_BITRATE));
        mc_report(encoder, 0);
    }
    return needed <= size && fit_chunks(encoder, encoder->fill ? size : enough, size);
}

ptrdiff_t malcodec_encode(malcodec_encoder *encoder, const int16_t *samples, size_t count, uint8_t *bytes,
                          size_t capacity) {
    if (!begin(encoder, samples, count, bytes, capacity) || encoder->is_streaming)
        return MALCODEC_BAD_ARGUMENT;
    const int status = mc_open_recording(&encoder->recording, samples, count);
    if (status || !has_size(encoder))
        return status ? status : stream(encoder, samples, count, true, encoder->recording.chunks);
    const int size = tighter(encoder->max_bytes, encoder->link_bytes);
    const bool fits = (encoder->link_bytes == NOT_SET ? fit_file : fit_one_message)(encoder, size);
    return fits || encoder->fault ? written(encoder) : MALCODEC_DOES_NOT_FIT;
}

ptrdiff_t malcodec_encode_packets(malcodec_encoder *encoder, const int16_t *samples, size_t count, uint8_t *bytes,
                                  size_t capacity, malcodec_packet *packets, size_t most_packets) {
    if (!begin(encoder, samples, count, bytes, capacity) || !packets || encoder->is_streaming ||
        encoder->max_bytes != NOT_SET)
        return MALCODEC_BAD_ARGUMENT;
    mc_pieces *pieces = &encoder->pieces;
    const bool has_link = encoder->link_bytes != NOT_SET;
    const int largest = packet_bytes(encoder);
    if (encoder->text && largest < SMALLEST_PACKET)
        return MALCODEC_BAD_SETTING;
    int status = mc_open_recording(&encoder->recording, samples, count);
    if (status)
        return status;
    if (has_link && fit_one_message(encoder, largest))
        pieces->count = 1, pieces->sizes[0] = (int32_t)encoder->out.size;
    else
        status = mc_cut_into_packets(
            encoder, or_else(encoder->bitrate, has_link ? MC_INTELLIGIBLE_BITRATE : MC_DEFAULT_BITRATE), largest);
    if (status || written(encoder) < 0)
        return status ? status : written(encoder);
    if ((size_t)pieces->count > most_packets)
        return MALCODEC_SMALL_BUFFER;
    if (pieces->are_packets && encoder->model->checks_marks)
        mc_stamp_packets(encoder);
    for (int32_t i = 0; i < pieces->count; bytes += pieces->sizes[i++])
        packets[i] = (malcodec_packet){bytes, (size_t)pieces->sizes[i]};
    return pieces->count;
}
