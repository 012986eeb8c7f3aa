/* Writes what each stage of the library makes of its input, for tests/portable/test_vectors.py to compare.
 *
 *     stages MODEL ACTION INPUT OUTPUT [KEY VALUE]...
 *
 * Both files are arrays as tests/golden/stages.py describes them. The actions `file`, `packets` and `live` decode the
 * arrays N/bytes. So does `arrived`, for live packets from a bad link (`live` plays them 2 dB too loud, as the released
 * vectors have them). `encode` codes the array `input` as a file, and with an effort adds the last chunk's cost and its
 * gradients. The keys and values are numbers, and are the settings.
 */
#include <stdio.h>
#include <stdlib.h>

#include "container/encoding.h"
#include "live/live.h"

enum { NAME_BYTES = 32, MOST_PIECES = 256, MOST_SAMPLES = 1 << 20, MOST_SETTINGS = 32 };

typedef struct {
    char name[NAME_BYTES];
    uint32_t type, rows, columns;
} array_header;

typedef struct {
    const malcodec_model *model;
    int settings[MOST_SETTINGS + 1];
    malcodec_packet pieces[MOST_PIECES];
    int count;
    mc_pool pool;
    mc_payload payload;
    int16_t audio[MOST_SAMPLES];
    FILE *out;
} job;

static int64_t checked(int64_t status) {
    if (status < 0) {
        (void)fprintf(stderr, "%s\n", malcodec_strerror((int)status));
        exit(1);
    }
    return status;
}

static void require(bool holds) {
    checked(holds ? MALCODEC_OK : MALCODEC_BAD_ARGUMENT);
}

static malcodec_packet read_file(mc_pool *pool, const char *path) {
    FILE *file = fopen(path, "rb");
    require(file && !fseek(file, 0, SEEK_END));
    const size_t size = (size_t)ftell(file);
    uint8_t *bytes = mc_allocate(pool, size, 1);
    require(bytes && !fseek(file, 0, SEEK_SET) && fread(bytes, 1, size, file) == size && !fclose(file));
    return (malcodec_packet){bytes, size};
}

static size_t item_size(uint32_t type) {
    return type == 'B' ? 1 : type == 'h' ? 2 : 4;
}

/* Collects the arrays whose names end in `suffix`. */
static void read_pieces(job *j, malcodec_packet file, const char *suffix) {
    for (size_t position = 0; position < file.size;) {
        array_header header;
        memcpy(&header, file.bytes + position, sizeof header);
        const size_t size = item_size(header.type) * header.rows * header.columns, length = strlen(header.name);
        if (length >= strlen(suffix) && !strcmp(header.name + length - strlen(suffix), suffix)) {
            require(j->count < MOST_PIECES);
            j->pieces[j->count++] = (malcodec_packet){file.bytes + position + sizeof header, size};
        }
        position += sizeof header + MC_CEIL_DIV(size, 4) * 4;
    }
}

/* The rows are `stride` bytes apart. A negative `piece` leaves the number out of the name. */
static void put(job *j, int piece, const char *name, char type, const void *values, int rows, int columns,
                size_t stride) {
    array_header header = {"", (uint32_t)type, (uint32_t)rows, (uint32_t)columns};
    (void)(piece < 0 ? snprintf(header.name, NAME_BYTES, "%s", name)
                     : snprintf(header.name, NAME_BYTES, "%d/%s", piece, name));
    const size_t size = item_size(header.type) * (size_t)columns, padding = (4 - size * (size_t)rows % 4) % 4;
    require(fwrite(&header, sizeof header, 1, j->out) == 1);
    for (int row = 0; row < rows; row++)
        require(fwrite((const char *)values + (size_t)row * stride, 1, size, j->out) == size);
    require(fwrite("\0\0\0", 1, padding, j->out) == padding);
}

static void put_matrix(job *j, int piece, const char *name, const float *values, int rows, int columns, int stride) {
    put(j, piece, name, 'f', values, rows, columns, (size_t)stride * sizeof(float));
}

static void put_frames(job *j, int piece, const mc_frame *frames, int count) {
    const mc_band *band = &j->model->codec.bands[frames->wide];
    put(j, piece, "pitch", 'f', &frames->pitch, count, 1, sizeof *frames);
    put(j, piece, "envelope", 'f', frames->envelope, count, band->points, sizeof *frames);
    put(j, piece, "voicing", 'f', frames->voicing, count, band->voicings, sizeof *frames);
}

/* A payload that has been decoded. The coefficients' bytes are signed. */
static void put_payload(job *j, int piece) {
    const mc_codec *codec = &j->model->codec;
    const mc_payload *payload = &j->payload;
    const mc_symbols *symbols = &payload->symbols;
    const mc_side *side = &symbols->side;
    const int blocks = mc_blocks(symbols->frame_count), steps = blocks * MC_BLOCK_STEPS;
    const int32_t head[] = {symbols->frame_count, symbols->level, symbols->quality, side->precision, side->wide};
    put(j, piece, "head", 'i', head, 1, MC_LENGTH(head), 0);
    put_frames(j, piece, payload->frames, symbols->frame_count);
    if (!symbols->level)
        return;
    put(j, piece, "gains", 'i', side->segments, side->segment_count, 2, sizeof(mc_segment));
    put(j, piece, "channel", 'i', side->channel, 1, MC_LENGTH(side->channel), 0);
    put(j, piece, "pitch_knots", 'i', side->knots, side->knot_count, 2, sizeof(mc_knot));
    put(j, piece, "coefficients", 'B', symbols->path, blocks, codec->coefficients, (size_t)codec->coefficients);
    put(j, piece, "positions", 'i', payload->odds.positions_q8, steps, codec->code_map.size,
        sizeof(int32_t) * (size_t)codec->code_map.size);
    put(j, piece, "codes", 'h', symbols->codes, steps, codec->stages, sizeof(uint16_t) * (size_t)codec->stages);
    const mc_layer *entry = &codec->synthesis.entry;
    put_matrix(j, piece, "path", payload->synthesis.inputs, steps, codec->dimensions, entry->inputs);
    put_matrix(j, piece, "context", payload->synthesis.inputs + codec->dimensions, steps, codec->context,
               entry->inputs);
    put_matrix(j, piece, "hidden", payload->synthesis.hidden, steps, entry->outputs, entry->outputs);
}

static void put_audio(job *j, int64_t sample_rate, int64_t count) {
    const int32_t rate = (int32_t)checked(sample_rate);
    put(j, -1, "sample_rate", 'i', &rate, 1, 1, 0);
    put(j, -1, "audio", 'h', j->audio, 1, (int)count, 0);
}

static void play(job *j, bool is_file) {
    int error;
    malcodec_decoder *decoder = malcodec_decoder_create(j->model, j->settings, &error);
    checked(error);
    checked(is_file ? malcodec_decoder_open(decoder, j->pieces->bytes, j->pieces->size)
                    : malcodec_decoder_open_packets(decoder, j->pieces, (size_t)j->count));
    const int64_t count = checked(malcodec_decode(decoder, j->audio, MOST_SAMPLES));
    require(count == malcodec_decoder_get(decoder, MALCODEC_SAMPLES));
    put_audio(j, malcodec_decoder_get(decoder, MALCODEC_SAMPLE_RATE), count);
    malcodec_decoder_destroy(decoder);
}

static void decode_file(job *j) {
    mc_reader reader;
    mc_chunk chunk;
    mc_start_reader(&reader, j->model, j->pieces->bytes, j->pieces->size, false);
    while (checked(mc_next_chunk(&reader, &chunk))) {
        require(mc_read_chunk(&j->payload, chunk.payload, chunk.size, mc_chunk_frames(&chunk), chunk.wideband));
        mc_decode_chunk(&j->payload, false);
        put_payload(j, chunk.index);
    }
    play(j, true);
}

static void decode_packets(job *j) {
    for (int piece = 0; piece < j->count; piece++) {
        mc_packet packet;
        require(mc_read_packet(j->model, &j->pieces[piece], &j->payload, &packet));
        mc_decode_chunk(&j->payload, false);
        put_payload(j, piece);
    }
    play(j, false);
}

/* Spares are numbered after the packets. */
static void put_live_payloads(job *j) {
    static mc_bch code;
    for (int is_spare = 0; is_spare < 2; is_spare++)
        for (int piece = 0, level = 0; piece < j->count; piece++) {
            const malcodec_packet given = j->pieces[piece];
            mc_live_packet packet[2];
            if (!given.size || !mc_live_readings(&code, given.bytes, given.size, false, packet) ||
                (is_spare && !packet->spare_size))
                continue;
            require(mc_read_live(&j->payload, packet->bytes + (is_spare ? packet->size : 0),
                                 is_spare ? packet->spare_size : packet->size, mc_live_frames(packet->header)));
            mc_decode_live(&j->payload, &level);
            put_payload(j, is_spare * j->count + piece);
        }
}

static void decode_live(job *j) {
    int error;
    malcodec_live_decoder *decoder = malcodec_live_decoder_create(j->model, j->settings, &error);
    checked(error);
    size_t count = 0;
    for (const malcodec_packet *piece = j->pieces; piece < j->pieces + j->count; piece++)
        count += (size_t)checked(
            malcodec_live_decode(decoder, piece->bytes, piece->size, j->audio + count, MOST_SAMPLES - count));
    count += (size_t)checked(malcodec_live_decoder_flush(decoder, j->audio + count, MOST_SAMPLES - count));
    put_live_payloads(j);
    put_audio(j, malcodec_live_decoder_get(decoder, MALCODEC_SAMPLE_RATE), (int64_t)count);
    malcodec_live_decoder_destroy(decoder);
}

/* The cost of what was sent, and the gradient at symbols that lie between whole numbers. */
static void put_fit(job *j, mc_path_fit *fit, mc_payload_encoder *last) {
    const mc_codec *codec = &j->model->codec;
    const int steps = last->payload.conditioning.steps, blocks = steps / MC_BLOCK_STEPS, count = codec->coefficients;
    mc_decode_path(&last->payload);
    const float cost = (float)mc_payload_cost(&fit->objective);
    put_matrix(j, 0, "cost", &cost, 1, 1, 0);
    for (int i = 0; i < blocks * count; i++)
        fit->heard[i] = (float)last->payload.symbols.path[i] + 0.45f * sinf((float)i + 0.5f);
    put_matrix(j, 0, "symbols", fit->heard, blocks, count, count);
    mc_path_gradient(&fit->objective, fit->heard, NULL, fit->gradient);
    put_matrix(j, 0, "by_cost", fit->gradient, blocks, count, count);
}

static void encode_file(job *j) {
    int error;
    malcodec_encoder *encoder = malcodec_encoder_create(j->model, j->settings, &error);
    checked(error);
    const size_t count = j->pieces->size / sizeof(int16_t), capacity = malcodec_encode_bound(encoder, count);
    uint8_t *bytes = mc_allocate(&j->pool, capacity, 1);
    require(count <= MOST_SAMPLES);
    memcpy(j->audio, j->pieces->bytes, j->pieces->size);
    const int size = (int)checked(malcodec_encode(encoder, j->audio, count, bytes, capacity));
    put(j, 0, "bytes", 'B', bytes, 1, size, 0);

    mc_payload_encoder *last = &encoder->chunk.encoder;
    const int steps = last->payload.conditioning.steps, width = last->acoustic.network->entry.outputs;
    put_frames(j, 0, encoder->recording.frames, last->target.count);
    put_matrix(j, 0, "steps", last->target.steps, steps, MC_STEP_WIDTH, MC_STEP_STRIDE);
    put_matrix(j, 0, "weights", last->target.weights, steps, MC_STEP_WIDTH, MC_STEP_STRIDE);
    put_matrix(j, 0, "summary", last->acoustic.inputs + MC_STEP_WIDTH, 1, MC_SUMMARY_WIDTH, 0);
    put_matrix(j, 0, "phonetic", last->acoustic.hidden, steps, width, width);
    if (encoder->fit)
        put_fit(j, encoder->fit, last);
    malcodec_encoder_destroy(encoder);
}

int main(int count, char **arguments) {
    static const struct {
        const char *name, *inputs;
        void (*run)(job *);
    } actions[] = {{"file", "/bytes", decode_file},
                   {"packets", "/bytes", decode_packets},
                   {"live", "/bytes", decode_live},
                   {"encode", "input", encode_file}};
    static job j;
    require(count >= 5 && count - 5 <= MOST_SETTINGS);
    for (int i = 5; i < count; i++)
        j.settings[i - 5] = (int)strtol(arguments[i], NULL, 10);
    int error, action = 0;
    while (strcmp(actions[action].name, arguments[2]) != 0)
        require(++action < MC_LENGTH(actions));

    const malcodec_packet flat = read_file(&j.pool, arguments[1]);
    malcodec_model *model = malcodec_model_create(flat.bytes, flat.size, &error);
    checked(error);
    j.model = model;
    mc_payload_init(&j.payload, &j.pool, &model->codec, MC_MOST_FRAMES);
    read_pieces(&j, read_file(&j.pool, arguments[3]), actions[action].inputs);
    j.out = fopen(arguments[4], "wb");
    require(j.out && j.count && !j.pool.failed);
    actions[action].run(&j);
    require(!fclose(j.out));
    malcodec_model_destroy(model);
    mc_release(j.pool);
    return 0;
}
