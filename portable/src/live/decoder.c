/* Packets in as they arrive or fail to, audio out. */
#include "live/live.h"

enum { LONGEST_LEAD_IN_MS = 3600 * 1000 };
enum { MOST_SLOTS = MALCODEC_LIVE_MOST_MS / MC_LONGEST_PACKET_MS }; /* in one call */
enum { EDGE_MS = 5 }; /* of fading at each end of a talk, which a listener may join or leave in the middle of a vowel */

static void begin_talk(malcodec_live_decoder *decoder) {
    mc_screen_reset(&decoder->screen);
    mc_receiver_reset(&decoder->receiver, decoder->keeps_time);
    decoder->is_playing = decoder->has_sounded = decoder->is_flushed = decoder->wideband = false;
    decoder->level = 0, decoder->first_packet_ms = MC_DEFAULT_PACKET_MS;
    decoder->played_ms = 0, decoder->loudest = -INFINITY;
}

malcodec_live_decoder *malcodec_live_decoder_create(const malcodec_model *model, const int *settings, int *error) {
    mc_pool pool = {0};
    malcodec_live_decoder *decoder = mc_allocate(&pool, 1, sizeof *decoder);
    if (!model || !decoder)
        return mc_created(NULL, pool, MALCODEC_BAD_ARGUMENT, error);
    mc_screen *screen = &decoder->screen;
    decoder->model = model;
    mc_screen_init(screen, model, &decoder->payload);
    const mc_setting known[] = {{MALCODEC_SAMPLE_RATE, MC_LOWEST_RATE, MC_HIGHEST_RATE, &decoder->sample_rate},
                                {MALCODEC_MAX_MS, 0, INT32_MAX, &decoder->max_ms},
                                {MALCODEC_VOCODER, MALCODEC_CLASSIC, MALCODEC_NEURAL, &decoder->vocoder},
                                {MALCODEC_PROTECT, MALCODEC_UNPROTECTED, MALCODEC_AGAINST_ERRORS, &screen->protect},
                                {MALCODEC_LOCKSTEP, 0, 1, &decoder->lockstep},
                                {MALCODEC_KEEPS_TIME, 0, 1, &decoder->keeps_time}};
    const int status =
        model->codec.version == 2 ? mc_read_settings(settings, known, MC_LENGTH(known)) : MALCODEC_UNSUPPORTED;
    mc_synthesiser_init(&decoder->synthesiser, &pool, &model->codec, decoder->vocoder, true);
    mc_payload_init(&decoder->payload, &pool, &model->codec, MC_LIVE_FRAMES);
    mc_output_resamplers_init(decoder->resamplers, &pool, &model->codec, decoder->sample_rate,
                              MC_LENGTH(decoder->samples));
    begin_talk(decoder);
    decoder->pool = pool;
    return mc_created(decoder, pool, status, error);
}

void malcodec_live_decoder_destroy(malcodec_live_decoder *decoder) {
    if (decoder)
        mc_release(decoder->pool);
}

static int output_rate(const malcodec_live_decoder *decoder, bool wideband) {
    return decoder->sample_rate ? decoder->sample_rate : mc_hop(wideband) * MC_FRAME_RATE;
}

static int64_t lead_in_ms(const malcodec_live_decoder *decoder, int packet_ms) {
    return decoder->lockstep ? 0 : MC_MIN(decoder->receiver.lead_in * packet_ms, LONGEST_LEAD_IN_MS);
}

static bool is_too_long(const malcodec_live_decoder *decoder, int64_t milliseconds) {
    return decoder->max_ms && milliseconds > decoder->max_ms;
}

static void start_playing(malcodec_live_decoder *decoder, mc_live_header header) {
    decoder->is_playing = true, decoder->wideband = header.wideband, decoder->first_packet_ms = header.packet_ms;
    decoder->played_ms = lead_in_ms(decoder, header.packet_ms);
    mc_start_concealer(&decoder->concealer, &decoder->model->codec, decoder->wideband);
    mc_start_synthesiser(&decoder->synthesiser, decoder->wideband);
    mc_resampler_reset(&decoder->resamplers[decoder->wideband]);
}

/* Leaves the slot's frames in the payload's. */
static void make_frames(malcodec_live_decoder *decoder, const mc_slot *slot) {
    mc_payload *payload = &decoder->payload;
    if (!slot->size) {
        decoder->level = 0;
        mc_guard_wait(&decoder->loudest, slot->frames);
        mc_conceal(&decoder->concealer, payload->frames, slot->frames);
        return;
    }
    mc_read_live(payload, slot->bytes, slot->size, slot->frames);
    mc_decode_live(payload, &decoder->level);
    mc_restore_level(payload);
    mc_guard_level(payload->codec, &decoder->loudest, payload->frames, slot->frames, slot->amid_noise);
    mc_follow(&decoder->concealer, payload->frames, slot->frames);
}

static int put_out(malcodec_live_decoder *decoder, int count, bool is_last, int16_t *out) {
    const int edge = mc_hop(decoder->wideband) * MC_FRAME_RATE * EDGE_MS / 1000;
    for (int i = 0; i < edge && (is_last || !decoder->has_sounded); i++)
        decoder->samples[is_last ? count - 1 - i : i] *= (float)i / (float)(edge - 1);
    decoder->has_sounded = true;
    mc_resampler *resampler = &decoder->resamplers[decoder->wideband];
    count = mc_resample(resampler, decoder->samples, count, is_last);
    mc_to_pcm(out, resampler->out, (size_t)count);
    return count;
}

static ptrdiff_t play(malcodec_live_decoder *decoder, int16_t *out) {
    ptrdiff_t written = 0;
    for (int i = 0; i < MOST_SLOTS && mc_has_due_slot(&decoder->receiver); i++) {
        const mc_slot slot = mc_next_slot(&decoder->receiver);
        decoder->played_ms += slot.frames * 1000 / MC_FRAME_RATE;
        if (is_too_long(decoder, decoder->played_ms))
            continue;
        make_frames(decoder, &slot);
        const int count = mc_synthesise(&decoder->synthesiser, decoder->payload.frames, slot.frames, decoder->samples);
        written += put_out(decoder, count, false, out + written);
    }
    return is_too_long(decoder, decoder->played_ms) ? MALCODEC_TOO_LONG : written;
}

/* Checks the arguments of a call that gives audio, and begins another talk if the last was flushed. */
static int prepare(malcodec_live_decoder *decoder, const int16_t *samples, size_t capacity) {
    if (!decoder || !samples)
        return MALCODEC_BAD_ARGUMENT;
    if (capacity < (size_t)output_rate(decoder, true) * MALCODEC_LIVE_MOST_MS / 1000)
        return MALCODEC_SMALL_BUFFER;
    if (decoder->is_flushed)
        begin_talk(decoder);
    return MALCODEC_OK;
}

/* The same for a call that goes on with the talk, which must wait until all that is due has been taken. */
static int prepare_next(malcodec_live_decoder *decoder, const int16_t *samples, size_t capacity) {
    const int status = prepare(decoder, samples, capacity);
    if (status || !mc_has_due_slot(&decoder->receiver))
        return status;
    return is_too_long(decoder, decoder->played_ms) ? MALCODEC_TOO_LONG : MALCODEC_BAD_ARGUMENT;
}

ptrdiff_t malcodec_live_decode(malcodec_live_decoder *decoder, const uint8_t *packet, size_t size, int16_t *samples,
                               size_t capacity) {
    int status = prepare_next(decoder, samples, capacity);
    if (!status)
        status = mc_receive(&decoder->receiver, &decoder->screen, packet, packet ? size : 0);
    if (status)
        return status;
    const mc_live_header header = decoder->screen.header;
    if (!header.packet_ms)
        return is_too_long(decoder, decoder->receiver.lead_in * MC_PACKET_MS_UNIT) ? MALCODEC_TOO_LONG : 0;
    if (!decoder->is_playing)
        start_playing(decoder, header);
    const ptrdiff_t written = play(decoder, samples);
    const int due = decoder->lockstep * header.packet_ms * output_rate(decoder, decoder->wideband) / 1000;
    if (written < 0 || written >= due)
        return written;
    memmove(samples + due - written, samples, (size_t)written * sizeof *samples);
    memset(samples, 0, (size_t)(due - written) * sizeof *samples);
    return due;
}

ptrdiff_t malcodec_live_decode_more(malcodec_live_decoder *decoder, int16_t *samples, size_t capacity) {
    const int status = decoder && decoder->is_flushed ? MALCODEC_BAD_ARGUMENT : prepare(decoder, samples, capacity);
    return status ? status : play(decoder, samples);
}

void malcodec_live_decoder_wait(malcodec_live_decoder *decoder, int milliseconds) {
    if (decoder && milliseconds > 0)
        decoder->receiver.waited_ms += milliseconds;
}

ptrdiff_t malcodec_live_decoder_flush(malcodec_live_decoder *decoder, int16_t *samples, size_t capacity) {
    const int status = prepare_next(decoder, samples, capacity);
    if (status && status != MALCODEC_TOO_LONG)
        return status;
    decoder->is_flushed = true, decoder->receiver.kept_back = 0;
    if (!decoder->is_playing)
        return is_too_long(decoder, lead_in_ms(decoder, MC_DEFAULT_PACKET_MS)) ? MALCODEC_TOO_LONG
                                                                               : mc_finish_screen(&decoder->screen);
    const ptrdiff_t written = play(decoder, samples);
    if (written < 0)
        return written;
    return written +
           put_out(decoder, mc_flush_synthesiser(&decoder->synthesiser, decoder->samples), true, samples + written);
}

int malcodec_live_is_whole(malcodec_live_decoder *decoder, const uint8_t *packet, size_t size) {
    return decoder && packet && size && mc_is_whole_live(&decoder->screen, packet, size, false);
}

int64_t malcodec_live_decoder_get(const malcodec_live_decoder *decoder, int key) {
    if (!decoder)
        return MALCODEC_BAD_ARGUMENT;
    const mc_receiver *receiver = &decoder->receiver;
    switch (key) {
    case MALCODEC_SAMPLE_RATE:
        return output_rate(decoder, decoder->wideband);
    case MALCODEC_WIDEBAND:
        return decoder->wideband;
    case MALCODEC_PACKET_MS:
        return decoder->screen.header.packet_ms;
    case MALCODEC_PROTECT:
        return decoder->is_playing ? decoder->screen.header.protect : MALCODEC_UNPROTECTED;
    case MALCODEC_VOCODER:
        return decoder->synthesiser.vocoder;
    case MALCODEC_PIECES:
        return receiver->packets - receiver->concealed - receiver->waiting;
    case MALCODEC_SKIPPED:
        return receiver->refused;
    case MALCODEC_CONCEALED:
        return receiver->concealed;
    case MALCODEC_REPAIRED:
        return receiver->repaired;
    case MALCODEC_LOST_SAMPLES:
        return lead_in_ms(decoder, decoder->first_packet_ms) * output_rate(decoder, decoder->wideband) / 1000;
    default:
        return MALCODEC_BAD_SETTING;
    }
}
