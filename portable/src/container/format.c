/* tag | model id | fields of the form | payload | checksum. The tag's bits are 101, the version less one in two bits,
 * the kind or the bandwidth, and the form in two bits. */
#include "container/container.h"

enum form { SHORT, LONG, INNER, LAST };
enum { FIRST_TAG = 0xA0, PAST_TAGS = 0xB0, VERSION_2 = 8, KIND = 4, FORM = 3, TAGS_BYTE = 0xB8, MOST_TAG_BYTES = 4096 };
enum { HEAD_BYTES = 3, INDEX_BYTES = 3, LENGTH_BYTES = 2, MOST_PADDING = 1 << 16 };

static const int count_bytes[] = {[SHORT] = 2, [LONG] = 3, [INNER] = 0, [LAST] = 3};

uint32_t mc_number(const uint8_t *bytes, int size) {
    uint32_t number = 0;
    for (int i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

void mc_put_number(uint8_t *bytes, int size, uint32_t number) {
    for (int i = size - 1; i >= 0; i--, number >>= 8)
        bytes[i] = (uint8_t)number;
}

unsigned mc_checksum(const uint8_t *bytes, size_t size) {
    uint32_t crc = MC_CRC_START;
    for (size_t i = 0; i < size; i++)
        crc = mc_crc_step(crc, bytes[i]);
    return crc ^ MC_CRC_START;
}

static bool has_checksum(const uint8_t *bytes, size_t size, size_t covered) {
    return covered + MC_CHECKSUM_BYTES <= size &&
           mc_checksum(bytes, covered) == mc_number(bytes + covered, MC_CHECKSUM_BYTES);
}

int mc_possible_ends(const uint8_t *bytes, size_t size, size_t ends[MC_MOST_ENDS]) {
    int count = 0;
    for (size_t end = mc_without_zeros(bytes, size); end < size && count < MC_MOST_ENDS - 1; end++)
        ends[count++] = end;
    ends[count++] = size;
    return count;
}

size_t mc_checksum_end(const uint8_t *bytes, size_t size) {
    size_t found = 0;
    uint32_t crc = MC_CRC_START;
    for (size_t covered = 1; covered + MC_CHECKSUM_BYTES <= size; covered++) {
        crc = mc_crc_step(crc, bytes[covered - 1]);
        if ((crc ^ MC_CRC_START) == mc_number(bytes + covered, MC_CHECKSUM_BYTES))
            found = covered + MC_CHECKSUM_BYTES;
    }
    return found;
}

size_t mc_tag_bytes(const uint8_t *bytes, size_t size) {
    if (size < HEAD_BYTES || bytes[0] != TAGS_BYTE)
        return 0;
    const size_t length = mc_number(bytes + 1, 2), covered = HEAD_BYTES + length;
    return length <= MOST_TAG_BYTES && has_checksum(bytes, size, covered) ? covered + MC_CHECKSUM_BYTES : 0;
}

int mc_check_start(const uint8_t *bytes, size_t size) {
    if (!size || !mc_has_magic(bytes[0]))
        return MALCODEC_NOT_SPEECH;
    return bytes[0] < PAST_TAGS || bytes[0] == TAGS_BYTE ? MALCODEC_OK : MALCODEC_TOO_NEW;
}

int mc_audio_version(uint8_t tag) {
    return tag < FIRST_TAG || tag >= PAST_TAGS || (tag & (VERSION_2 | KIND)) == KIND ? 0 : tag & VERSION_2 ? 2 : 1;
}

bool mc_is_only_chunk(uint8_t tag) {
    return (tag & FORM) < INNER;
}

bool mc_is_start(const malcodec_model *model, const uint8_t *bytes, size_t size, bool whole) {
    if (size < HEAD_BYTES || !mc_audio_version(bytes[0]))
        return false;
    const int id = (int)mc_number(bytes + 1, 2);
    return mc_is_only_chunk(bytes[0]) == whole && (id == model->id || mc_is_other_model(model, id));
}

static bool read_varint(const uint8_t *bytes, size_t size, size_t *position, int most_bytes, int32_t *value) {
    *value = 0;
    for (int place = 0; place < most_bytes && *position < size; place++) {
        const uint8_t byte = bytes[(*position)++];
        *value |= (int32_t)(byte & 127) << 7 * place;
        if (byte < 128)
            return true;
    }
    return false;
}

/* A file of one chunk states no length. Returns the bytes before its checksum, or 0. */
static size_t unpadded(const uint8_t *bytes, size_t size, size_t header) {
    if (size > header + MC_LARGEST_PAYLOAD + MC_CHECKSUM_BYTES + MOST_PADDING)
        return 0;
    size_t ends[MC_MOST_ENDS];
    for (int i = 0, count = mc_possible_ends(bytes, size, ends); i < count; i++) {
        const size_t covered = MC_MAX(ends[i], header + MC_CHECKSUM_BYTES) - MC_CHECKSUM_BYTES;
        if (covered - header <= MC_LARGEST_PAYLOAD && has_checksum(bytes, size, covered))
            return covered;
    }
    return 0;
}

bool mc_parse_chunk(const uint8_t *bytes, size_t size, mc_chunk *chunk) {
    if (size < HEAD_BYTES || bytes[0] < FIRST_TAG || bytes[0] >= PAST_TAGS)
        return false;
    const int form = bytes[0] & FORM;
    const bool is_version_2 = bytes[0] & VERSION_2, kind = bytes[0] & KIND;
    size_t header = HEAD_BYTES;
    int32_t index = 0, length = 0;
    if (form >= INNER && !(read_varint(bytes, size, &header, INDEX_BYTES, &index) &&
                           read_varint(bytes, size, &header, LENGTH_BYTES, &length)))
        return false;
    header += (size_t)count_bytes[form];
    const size_t covered = form >= INNER ? header + (size_t)length : unpadded(bytes, size, header);
    if (!covered || length > MC_LARGEST_PAYLOAD || !has_checksum(bytes, size, covered))
        return false;
    const uint32_t count = mc_number(bytes + header - count_bytes[form], count_bytes[form]);
    *chunk = (mc_chunk){.version = 1 + is_version_2,
                        .model_id = (int)mc_number(bytes + 1, 2),
                        .wideband = is_version_2 && kind,
                        .holds_codes = !is_version_2 && kind,
                        .index = index,
                        .count = form == INNER ? MC_NO_COUNT : (int32_t)count,
                        .payload = bytes + header,
                        .size = covered - header,
                        .bytes = covered + MC_CHECKSUM_BYTES};
    return true;
}

int32_t mc_chunk_samples(const mc_chunk *chunk) {
    return chunk->count == MC_NO_COUNT ? MC_CHUNK_FRAMES * mc_hop(chunk->wideband) : chunk->count;
}

int mc_chunk_frames(const mc_chunk *chunk) {
    return MC_CEIL_DIV(mc_chunk_samples(chunk), mc_hop(chunk->wideband));
}

bool mc_has_sound_count(const mc_chunk *chunk) {
    return mc_chunk_frames(chunk) <= MC_MOST_FRAMES && (chunk->count || (!chunk->index && !chunk->size));
}

bool mc_are_of_a_kind(const mc_chunk *one, const mc_chunk *other) {
    return one->version == other->version && one->model_id == other->model_id && one->wideband == other->wideband &&
           one->holds_codes == other->holds_codes;
}

static size_t write_varint(uint8_t *out, size_t value) {
    size_t size = 0;
    for (; value >= 128; value >>= 7)
        out[size++] = (uint8_t)(value | 128);
    out[size] = (uint8_t)value;
    return size + 1;
}

size_t mc_pack_chunk(const mc_chunk *chunk, uint8_t *out) {
    const int form = chunk->count == MC_NO_COUNT ? INNER : chunk->index ? LAST : chunk->count >> 16 ? LONG : SHORT;
    uint8_t head[MC_LARGEST_CHUNK - MC_LARGEST_PAYLOAD] = {
        (uint8_t)(FIRST_TAG | VERSION_2 | chunk->wideband * KIND | form)};
    size_t header = HEAD_BYTES;
    mc_put_number(head + 1, 2, (uint32_t)chunk->model_id);
    if (form >= INNER) {
        header += write_varint(head + header, (size_t)chunk->index);
        header += write_varint(head + header, chunk->size);
    }
    mc_put_number(head + header, count_bytes[form], (uint32_t)chunk->count);
    header += (size_t)count_bytes[form];
    const size_t covered = header + chunk->size;
    if (out) {
        memcpy(out, head, header);
        memcpy(out + header, chunk->payload, chunk->size);
        mc_put_number(out + covered, MC_CHECKSUM_BYTES, mc_checksum(out, covered));
    }
    return covered + MC_CHECKSUM_BYTES;
}
