/* Audio in as it is spoken, packets out. */
#include "live/live.h"

enum { DEFAULT_BITRATE = 800 };
enum { HELD_FRAMES = 2 }; /* the most that a decoder holds back: one in its synthesiser, and one in its resampler */

struct malcodec_live_encoder {
    mc_pool pool;
    int sample_rate, bitrate, lockstep, denoise;
    mc_live_header header;
    mc_live_analyser analyser;
    mc_live_payload_encoder payloads, spares;
    mc_bch code;
    mc_frame frames[MC_LIVE_FRAMES], before[MC_LIVE_FRAMES]; /* the second is what the next spare is to hold */
    bool has_before;
    int number;
};

static bool takes_bitrate(const malcodec_live_encoder *encoder, int bitrate) {
    const int lowest = encoder->header.protect ? MC_LOWEST_PROTECTED_BITRATE : MC_LOWEST_LIVE_BITRATE;
    return bitrate >= lowest && bitrate <= MC_HIGHEST_LIVE_BITRATE;
}

static int read_settings(malcodec_live_encoder *encoder, const int *settings, bool can_listen) {
    mc_live_header *header = &encoder->header;
    encoder->sample_rate = MC_NARROWBAND_RATE, encoder->bitrate = DEFAULT_BITRATE,
    header->packet_ms = MC_DEFAULT_PACKET_MS, header->wideband = -1;
    encoder->denoise = can_listen;
    const mc_setting known[] = {{MALCODEC_SAMPLE_RATE, MC_LOWEST_RATE, MC_HIGHEST_RATE, &encoder->sample_rate},
                                {MALCODEC_BITRATE, 0, INT32_MAX, &encoder->bitrate},
                                {MALCODEC_WIDEBAND, 0, 1, &header->wideband},
                                {MALCODEC_PACKET_MS, MC_PACKET_MS_UNIT, MC_LONGEST_PACKET_MS, &header->packet_ms},
                                {MALCODEC_PROTECT, MALCODEC_UNPROTECTED, MALCODEC_AGAINST_ERRORS, &header->protect},
                                {MALCODEC_LOCKSTEP, 0, 1, &encoder->lockstep},
                                {MALCODEC_DENOISE, 0, 1, &encoder->denoise}};
    const bool is_valid = !mc_read_settings(settings, known, MC_LENGTH(known)) &&
                          takes_bitrate(encoder, encoder->bitrate) && header->packet_ms % MC_PACKET_MS_UNIT == 0;
    if (header->wideband < 0)
        header->wideband = mc_has_high_band(encoder->sample_rate);
    return !is_valid ? MALCODEC_BAD_SETTING : encoder->denoise > can_listen ? MALCODEC_UNSUPPORTED : MALCODEC_OK;
}

malcodec_live_encoder *malcodec_live_encoder_create(const malcodec_model *model, const int *settings, int *error) {
    mc_pool pool = {0};
    malcodec_live_encoder *encoder = mc_allocate(&pool, 1, sizeof *encoder);
    if (!model || !encoder)
        return mc_created(NULL, pool, MALCODEC_BAD_ARGUMENT, error);
    const int status =
        model->can_encode ? read_settings(encoder, settings, model->encoder.can_listen) : MALCODEC_UNSUPPORTED;
    if (status)
        return mc_created(NULL, pool, status, error);
    const int frames = mc_live_frames(encoder->header);
    encoder->header.model_mark = model->id % MC_MODEL_MARKS;
    mc_payload_encoder_init(&encoder->payloads.encoder, &pool, &model->codec, &model->encoder, frames);
    if (encoder->header.protect == MALCODEC_AGAINST_LOSS)
        mc_payload_encoder_init(&encoder->spares.encoder, &pool, &model->codec, &model->encoder, frames);
    encoder->payloads.lean = encoder->spares.lean = encoder->header.protect != MALCODEC_UNPROTECTED;
    mc_live_analyser_init(&encoder->analyser, &pool, model, &encoder->payloads.encoder.payload.multiplier,
                          encoder->header, encoder->sample_rate, encoder->lockstep, encoder->denoise);
    encoder->pool = pool;
    return mc_created(encoder, pool, MALCODEC_OK, error);
}

void malcodec_live_encoder_destroy(malcodec_live_encoder *encoder) {
    if (encoder)
        mc_release(encoder->pool);
}

static size_t packet_bytes(const malcodec_live_encoder *encoder) {
    return (size_t)mc_live_bytes(encoder->bitrate, encoder->header.packet_ms);
}

/* Digital silence if there are no frames. */
static void encode_payload(mc_live_payload_encoder *payloads, const mc_frame *frames, int count, uint8_t *bytes,
                           size_t size) {
    if (frames)
        mc_encode_live(payloads, frames, count, bytes, size);
    else
        payloads->sent = 0;
}

static size_t write_packet(malcodec_live_encoder *encoder, const mc_frame *frames, uint8_t *out) {
    const int count = mc_live_frames(encoder->header);
    mc_live_packet packet = mc_empty_live_packet(encoder->header, packet_bytes(encoder));
    encode_payload(&encoder->payloads, frames, count, packet.bytes, packet.size);
    if (packet.spare_size) {
        encode_payload(&encoder->spares, encoder->has_before ? encoder->before : NULL, count,
                       packet.bytes + packet.size, packet.spare_size);
        memcpy(encoder->before, encoder->frames, sizeof encoder->before);
        encoder->has_before = frames;
        packet.number = encoder->number, encoder->number = (encoder->number + 1) % MC_NUMBERS;
    }
    mc_pack_live(&encoder->code, &packet, out, packet_bytes(encoder));
    return packet_bytes(encoder);
}

ptrdiff_t malcodec_live_encode(malcodec_live_encoder *encoder, const int16_t *samples, size_t count, uint8_t *bytes,
                               size_t capacity) {
    if (!encoder || (count && !samples) || (capacity && !bytes))
        return MALCODEC_BAD_ARGUMENT;
    if ((uint64_t)mc_packets_due(&encoder->analyser, count) > capacity / packet_bytes(encoder))
        return MALCODEC_SMALL_BUFFER;
    size_t size = 0;
    while (mc_analyse_live(&encoder->analyser, &samples, &count, encoder->frames))
        size += write_packet(encoder, encoder->frames, bytes + size);
    return (ptrdiff_t)size;
}

/* Against loss, one more packet carries the spare of the last, and moves that out of the decoder. */
static ptrdiff_t end_over(malcodec_live_encoder *encoder, int margin, uint8_t *bytes, size_t capacity) {
    if (!encoder || (capacity && !bytes))
        return MALCODEC_BAD_ARGUMENT;
    const int count = mc_packets_left(&encoder->analyser, margin);
    const bool has_spare = encoder->header.protect == MALCODEC_AGAINST_LOSS && (count || encoder->has_before);
    if ((size_t)(count + has_spare) * packet_bytes(encoder) > capacity)
        return MALCODEC_SMALL_BUFFER;
    size_t size = 0;
    for (int i = 0; i < count; i++) {
        mc_analyse_rest(&encoder->analyser, encoder->frames);
        size += write_packet(encoder, encoder->frames, bytes + size);
    }
    if (has_spare)
        size += write_packet(encoder, NULL, bytes + size);
    mc_live_analyser_reset(&encoder->analyser);
    return (ptrdiff_t)size;
}

ptrdiff_t malcodec_live_encoder_pause(malcodec_live_encoder *encoder, uint8_t *bytes, size_t capacity) {
    return end_over(encoder, HELD_FRAMES, bytes, capacity);
}

ptrdiff_t malcodec_live_encoder_flush(malcodec_live_encoder *encoder, uint8_t *bytes, size_t capacity) {
    const ptrdiff_t size = end_over(encoder, 0, bytes, capacity);
    if (size >= 0)
        encoder->payloads.sent = encoder->spares.sent = encoder->number = 0;
    return size;
}

int malcodec_live_encoder_set(malcodec_live_encoder *encoder, int key, int value) {
    if (!encoder)
        return MALCODEC_BAD_ARGUMENT;
    if (key != MALCODEC_BITRATE || !takes_bitrate(encoder, value))
        return MALCODEC_BAD_SETTING;
    encoder->bitrate = value;
    return MALCODEC_OK;
}

int64_t malcodec_live_encoder_get(const malcodec_live_encoder *encoder, int key) {
    if (!encoder)
        return MALCODEC_BAD_ARGUMENT;
    switch (key) {
    case MALCODEC_SAMPLE_RATE:
        return encoder->sample_rate;
    case MALCODEC_BITRATE:
        return encoder->bitrate;
    case MALCODEC_WIDEBAND:
        return encoder->header.wideband;
    case MALCODEC_PACKET_BYTES:
        return (int64_t)packet_bytes(encoder);
    case MALCODEC_PACKET_MS:
        return encoder->header.packet_ms;
    case MALCODEC_PROTECT:
        return encoder->header.protect;
    case MALCODEC_SAMPLES:
        return encoder->header.packet_ms * encoder->sample_rate / 1000;
    default:
        return MALCODEC_BAD_SETTING;
    }
}
