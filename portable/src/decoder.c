/* A file, packets or an inbox's message in, audio out. Opening goes through the pieces to learn the length. */
#include "inbox/inbox.h"

enum { DAY_MS = 24 * 3600 * 1000, MOST_LOST_CHUNKS = 352 /* an hour of silence, in one salvage */ };

/* A chunk or packet, and the samples of the output up to its end. */
typedef struct {
    int64_t start, end;
    int frames;
    size_t bytes;
    bool is_last;
} piece;

/* Where a pass over the pieces stands. */
typedef struct {
    mc_reader reader;
    int64_t faults;
    int64_t index, lost, chunks; /* the next chunk's, those that silence stands for, and all so far */
    int32_t block;               /* of packets */
    const mc_part *part;         /* of an inbox's message, in place of the reader and the block */
} cursor;

struct malcodec_decoder {
    mc_pool pool;
    const malcodec_model *model;
    int sample_rate, salvage, max_ms, path_only, vocoder;
    mc_payload payload;
    mc_player player;
    mc_resampler resamplers[2];
    mc_message message;

    int status, fault; /* of opening the recording, and of playing it */
    bool is_file, is_held, wideband, has_end;
    int64_t samples, lost_samples, pieces, skipped, bytes;
    cursor cursor;
    int64_t played;
    bool drained;
    const float *ready;
    int ready_count;
};

malcodec_decoder *malcodec_decoder_create(const malcodec_model *model, const int *settings, int *error) {
    mc_pool pool = {0};
    malcodec_decoder *decoder = mc_allocate(&pool, 1, sizeof *decoder);
    if (!model || !decoder)
        return mc_created(NULL, pool, MALCODEC_BAD_ARGUMENT, error);
    decoder->model = model, decoder->max_ms = DAY_MS, decoder->status = MALCODEC_BAD_ARGUMENT;
    const mc_setting known[] = {{MALCODEC_SAMPLE_RATE, MC_LOWEST_RATE, MC_HIGHEST_RATE, &decoder->sample_rate},
                                {MALCODEC_SALVAGE, 0, 1, &decoder->salvage},
                                {MALCODEC_MAX_MS, 0, INT32_MAX, &decoder->max_ms},
                                {MALCODEC_PATH_ONLY, 0, 1, &decoder->path_only},
                                {MALCODEC_VOCODER, MALCODEC_CLASSIC, MALCODEC_NEURAL, &decoder->vocoder}};
    const int status = mc_read_settings(settings, known, MC_LENGTH(known));
    mc_synthesiser_init(&decoder->player.synthesiser, &pool, &model->codec, decoder->vocoder, false);
    mc_payload_init(&decoder->payload, &pool, &model->codec, MC_MOST_FRAMES);
    decoder->payload.eased = decoder->player.synthesiser.vocoder == MALCODEC_NEURAL;
    mc_message_init(&decoder->message, &pool, model);
    mc_output_resamplers_init(decoder->resamplers, &pool, &model->codec, decoder->sample_rate, MC_MOST_PLAYED);
    decoder->pool = pool;
    return mc_created(decoder, pool, status, error);
}

void malcodec_decoder_destroy(malcodec_decoder *decoder) {
    if (decoder)
        mc_release(decoder->pool);
}

/* At the narrowband rate. */
static int64_t most_samples(const malcodec_decoder *decoder) {
    return decoder->max_ms ? (int64_t)decoder->max_ms * (MC_NARROWBAND_RATE / 1000) : INT64_MAX / 2;
}

static int next_chunk(const malcodec_decoder *decoder, cursor *at, mc_chunk *chunk) {
    if (!decoder->is_held)
        return mc_next_chunk(&at->reader, chunk);
    const mc_part *part = at->part;
    at->part = part ? part->next : NULL;
    return part && mc_parse_chunk(part->coded.bytes, part->coded.size, chunk);
}

static const malcodec_packet *next_packet(const malcodec_decoder *decoder, cursor *at) {
    const mc_message *message = &decoder->message;
    if (decoder->is_held) {
        const mc_part *part = at->part;
        at->part = part ? part->next : NULL;
        return part ? &part->coded : NULL;
    }
    while (at->block < message->stop && !message->owners[at->block])
        at->block++;
    return at->block < message->stop ? &message->given[message->owners[at->block] - 1] : NULL;
}

/* These three return 1 for a piece, 0 at the end, or an error. With `reads`, `payload` gets the piece's symbols. */
static int next_in_file(malcodec_decoder *decoder, cursor *at, bool reads, piece *found) {
    mc_chunk chunk;
    int status;
    while ((status = next_chunk(decoder, at, &chunk)) > 0) {
        const int hop = mc_hop(chunk.wideband);
        const int32_t samples = mc_chunk_samples(&chunk);
        const int64_t missing = chunk.index - at->index;
        const int64_t filled = missing <= MC_MAX(MOST_LOST_CHUNKS - at->lost, 1) ? missing : 1;
        const int64_t start = (at->chunks + filled) * MC_CHUNK_FRAMES;
        *found =
            (piece){start, start * hop + samples, mc_chunk_frames(&chunk), chunk.bytes, chunk.count != MC_NO_COUNT};

        bool is_sound = chunk.version == decoder->model->codec.version && mc_has_sound_count(&chunk);
        if (is_sound && found->end > most_samples(decoder) * (1 + chunk.wideband))
            return MALCODEC_TOO_LONG;
        if (is_sound && samples && reads)
            is_sound = mc_read_chunk(&decoder->payload, chunk.payload, chunk.size, found->frames, chunk.wideband);
        if (is_sound) {
            at->index = chunk.index + 1, at->lost += filled, at->chunks += filled + 1;
            return 1;
        }
        if (!decoder->salvage)
            return MALCODEC_DAMAGED;
        at->faults++;
    }
    return status;
}

static int next_in_packets(malcodec_decoder *decoder, cursor *at, bool reads, piece *found) {
    for (const malcodec_packet *given; (given = next_packet(decoder, at)); at->faults++) {
        mc_packet packet;
        if (reads ? mc_read_packet(decoder->model, given, &decoder->payload, &packet)
                  : mc_parse_packet(decoder->model, given, 0, &packet)) {
            *found = (piece){(int64_t)packet.start * MC_BLOCK_FRAMES, mc_end_sample(&packet), mc_packet_frames(&packet),
                             packet.bytes, packet.total != MC_NO_COUNT};
            at->block = packet.stop;
            return 1;
        }
        if (!decoder->is_held || !decoder->salvage)
            return MALCODEC_DAMAGED;
    }
    return 0;
}

static int next_piece(malcodec_decoder *decoder, cursor *at, bool reads, piece *found) {
    return decoder->is_file ? next_in_file(decoder, at, reads, found) : next_in_packets(decoder, at, reads, found);
}

static int survey(malcodec_decoder *decoder) {
    cursor at = decoder->cursor;
    piece found;
    int64_t frames = 0, lost_frames = 0;
    int status;
    decoder->samples = decoder->pieces = decoder->bytes = 0;
    while ((status = next_piece(decoder, &at, (decoder->is_file || decoder->is_held) && decoder->salvage, &found)) >
           0) {
        lost_frames += found.start - frames, frames = found.start + found.frames;
        decoder->samples = found.end, decoder->has_end = found.is_last;
        decoder->pieces++, decoder->bytes += (int64_t)found.bytes;
    }
    if (status || ((decoder->is_file || decoder->is_held) && !decoder->pieces))
        return status ? status : MALCODEC_DAMAGED;
    if (decoder->is_file && !decoder->is_held)
        decoder->wideband = at.reader.first.wideband;
    decoder->skipped += at.faults + at.reader.faults;
    if (decoder->is_file && !decoder->has_end)
        decoder->samples += MC_FADE_FRAMES * mc_hop(decoder->wideband);
    decoder->lost_samples = lost_frames * mc_hop(decoder->wideband);
    decoder->played = 0, decoder->ready_count = 0, decoder->drained = false, decoder->fault = MALCODEC_OK;
    mc_start_player(&decoder->player, decoder->wideband);
    mc_resampler_reset(&decoder->resamplers[decoder->wideband]);
    return MALCODEC_OK;
}

static int open_file(malcodec_decoder *decoder, const uint8_t *bytes, size_t size) {
    decoder->is_file = true, decoder->is_held = false;
    decoder->cursor = (cursor){.index = 0};
    mc_start_reader(&decoder->cursor.reader, decoder->model, bytes, size, decoder->salvage);
    return size ? survey(decoder) : MALCODEC_NOT_SPEECH;
}

int malcodec_decoder_open(malcodec_decoder *decoder, const uint8_t *bytes, size_t size) {
    if (!decoder)
        return MALCODEC_BAD_ARGUMENT;
    decoder->skipped = 0;
    return decoder->status = bytes || !size ? open_file(decoder, bytes, size) : MALCODEC_BAD_ARGUMENT;
}

static int open_packets(malcodec_decoder *decoder, const malcodec_packet *packets, size_t count) {
    if (count && !packets)
        return MALCODEC_BAD_ARGUMENT;
    if (count > MC_MOST_PACKETS)
        return MALCODEC_TOO_LONG;
    for (size_t i = 0; i < count; i++)
        if (packets[i].size && !packets[i].bytes)
            return MALCODEC_BAD_ARGUMENT;
    mc_message *message = &decoder->message;
    const int status = mc_read_message(message, packets, (int32_t)count, decoder->salvage ? &decoder->payload : NULL,
                                       most_samples(decoder));
    if (status)
        return status;
    decoder->skipped = message->faults;
    if (message->whole)
        return open_file(decoder, message->whole->bytes, message->whole->size);
    decoder->is_file = decoder->is_held = false, decoder->wideband = message->wideband,
    decoder->has_end = message->ended;
    decoder->cursor = (cursor){.block = 0};
    return survey(decoder);
}

int malcodec_decoder_open_packets(malcodec_decoder *decoder, const malcodec_packet *packets, size_t count) {
    return decoder ? (decoder->status = open_packets(decoder, packets, count)) : MALCODEC_BAD_ARGUMENT;
}

static int open_message(malcodec_decoder *decoder, const mc_held *message) {
    if (!message)
        return MALCODEC_BAD_ARGUMENT;
    if (message->key.model->id != decoder->model->id)
        return MALCODEC_WRONG_MODEL;
    if (message->last->end > most_samples(decoder) * (1 + message->key.wideband) && !message->key.is_file)
        return MALCODEC_TOO_LONG;
    decoder->is_held = true, decoder->is_file = message->key.is_file, decoder->wideband = message->key.wideband;
    decoder->skipped = 0, decoder->cursor = (cursor){.part = message->first};
    return survey(decoder);
}

int malcodec_decoder_open_message(malcodec_decoder *decoder, const malcodec_inbox *inbox, int message) {
    return decoder ? (decoder->status = open_message(decoder, mc_message_at(inbox, message))) : MALCODEC_BAD_ARGUMENT;
}

/* Packets whose message goes on leave no room for the synthesiser's own fade. */
static void fade_out(malcodec_decoder *decoder, int count) {
    const int hop = mc_hop(decoder->wideband);
    const int64_t left = decoder->samples - decoder->played;
    for (int64_t i = MC_MAX(left - hop, 0); i < count; i++)
        decoder->player.samples[i] *= (float)(left - 1 - i) / (float)(hop - 1);
}

static int refill(malcodec_decoder *decoder) {
    mc_player *player = &decoder->player;
    int count;
    while (!(count = mc_play(player)) && !player->closed) {
        piece found;
        const int status = next_piece(decoder, &decoder->cursor, true, &found);
        if (status < 0)
            return status;
        if (!status) {
            mc_close_player(player);
        } else if (found.frames) {
            mc_decode_chunk(&decoder->payload, decoder->path_only);
            mc_queue(player, decoder->payload.frames, found.frames, found.start, found.is_last);
        }
    }
    decoder->drained = !count;
    count = (int)MC_MIN(count, decoder->samples - decoder->played);
    if (!decoder->is_file && !decoder->has_end)
        fade_out(decoder, count);
    decoder->played += count;
    mc_resampler *resampler = &decoder->resamplers[decoder->wideband];
    decoder->ready_count = mc_resample(resampler, player->samples, count, decoder->drained);
    decoder->ready = resampler->out;
    return MALCODEC_OK;
}

ptrdiff_t malcodec_decode(malcodec_decoder *decoder, int16_t *samples, size_t capacity) {
    if (!decoder || !samples)
        return MALCODEC_BAD_ARGUMENT;
    if (decoder->status)
        return decoder->status;
    size_t written = 0;
    while (!decoder->fault && written < capacity && (decoder->ready_count || !decoder->drained)) {
        const size_t count = MC_MIN((size_t)decoder->ready_count, capacity - written);
        if (!count) {
            decoder->fault = refill(decoder);
            continue;
        }
        mc_to_pcm(samples + written, decoder->ready, count);
        decoder->ready += count, decoder->ready_count -= (int)count, written += count;
    }
    return decoder->fault && !written ? decoder->fault : (ptrdiff_t)written;
}

int64_t malcodec_decoder_get(const malcodec_decoder *decoder, int key) {
    if (!decoder || decoder->status)
        return decoder ? decoder->status : MALCODEC_BAD_ARGUMENT;
    const mc_resampler *resampler = &decoder->resamplers[decoder->wideband];
    switch (key) {
    case MALCODEC_SAMPLE_RATE:
        return decoder->sample_rate ? decoder->sample_rate : mc_hop(decoder->wideband) * MC_FRAME_RATE;
    case MALCODEC_WIDEBAND:
        return decoder->wideband;
    case MALCODEC_VOCODER:
        return decoder->player.synthesiser.vocoder;
    case MALCODEC_MODEL_ID:
    case MALCODEC_FORMAT_VERSION:
        return malcodec_model_get(decoder->model, key);
    case MALCODEC_SAMPLES:
        return mc_resampled_count(resampler, decoder->samples);
    case MALCODEC_PIECES:
        return decoder->pieces;
    case MALCODEC_SKIPPED:
        return decoder->skipped;
    case MALCODEC_LOST_SAMPLES:
        return mc_resampled_count(resampler, decoder->lost_samples);
    case MALCODEC_HAS_END:
        return decoder->has_end;
    case MALCODEC_CODED_BYTES:
        return decoder->bytes;
    default:
        return MALCODEC_BAD_SETTING;
    }
}
