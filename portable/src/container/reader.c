#include "container/container.h"

enum { WHOLE_ATTEMPTS = 4 }; /* places that a salvage tries as the start of a one-chunk file */

void mc_start_reader(mc_reader *reader, const malcodec_model *model, const uint8_t *bytes, size_t size, bool salvage) {
    const size_t start = mc_tag_bytes(bytes, size);
    *reader = (mc_reader){
        .model = model, .bytes = bytes, .size = size, .position = start, .good_until = start, .salvage = salvage};
}

static bool is_foreign(const mc_reader *reader, const mc_chunk *chunk) {
    return reader->begun && !mc_are_of_a_kind(chunk, &reader->first);
}

static void begin(mc_reader *reader, const mc_chunk *chunk) {
    if (!reader->begun)
        reader->first = *chunk;
    reader->begun = true;
}

static int release(mc_reader *reader, const mc_chunk *chunk) {
    reader->next = chunk->index + 1;
    reader->ended = chunk->count != MC_NO_COUNT;
    return chunk->holds_codes ? MALCODEC_NOT_SPEECH : chunk->model_id != reader->model->id ? MALCODEC_WRONG_MODEL : 1;
}

static bool has_only_padding_left(const mc_reader *reader) {
    return !mc_without_zeros(reader->bytes + reader->good_until, reader->size - reader->good_until);
}

/* Why a file has no first chunk. */
static int refusal(const mc_reader *reader) {
    const int fault = mc_check_start(reader->bytes, reader->size);
    return fault ? fault : MALCODEC_DAMAGED;
}

static int next_strictly(mc_reader *reader, mc_chunk *chunk) {
    if (reader->ended)
        return has_only_padding_left(reader) ? 0 : MALCODEC_DAMAGED;
    if (!mc_parse_chunk(reader->bytes + reader->good_until, reader->size - reader->good_until, chunk) ||
        is_foreign(reader, chunk) || chunk->index != reader->next)
        return refusal(reader);
    reader->good_until += chunk->bytes;
    begin(reader, chunk);
    return release(reader, chunk);
}

/* The next intact chunk: where one is due, or else wherever a tag and a known id stand. */
static bool find(mc_reader *reader, mc_chunk *chunk) {
    for (; reader->position < reader->size; reader->position++) {
        const uint8_t *bytes = reader->bytes + reader->position;
        const size_t left = reader->size - reader->position;
        const bool is_due = reader->position == reader->good_until;
        if ((is_due || mc_is_start(reader->model, bytes, left, false)) && mc_parse_chunk(bytes, left, chunk)) {
            reader->faults += !is_due;
            reader->good_until = reader->position += chunk->bytes;
            return true;
        }
    }
    return false;
}

/* A file of one chunk states no length, so only its checksum can show where it ends among other bytes. */
static bool find_whole(mc_reader *reader, mc_chunk *chunk) {
    const size_t head = MC_MIN(reader->size, 2 * MC_LARGEST_CHUNK);
    for (size_t start = 0, attempts = 0; start < head && attempts < WHOLE_ATTEMPTS; start++) {
        const uint8_t *bytes = reader->bytes + start;
        if (!mc_is_start(reader->model, bytes, head - start, true))
            continue;
        attempts++;
        const size_t end = mc_checksum_end(bytes, MC_MIN(head - start, MC_LARGEST_CHUNK));
        if (mc_parse_chunk(bytes, end, chunk))
            return true;
    }
    return false;
}

static bool is_first_again(const mc_reader *reader, const mc_chunk *chunk) {
    const mc_chunk *first = &reader->first;
    return !is_foreign(reader, chunk) && chunk->count == first->count && chunk->size == first->size &&
           !memcmp(chunk->payload, first->payload, chunk->size);
}

/* `held` is kept in falling order of index. */
static void hold(mc_reader *reader, const mc_chunk *chunk) {
    mc_chunk *held = reader->held;
    int place = 0;
    while (place < reader->held_count && held[place].index > chunk->index)
        place++;
    const bool is_repeat =
        chunk->index < reader->next || (place < reader->held_count && held[place].index == chunk->index);
    if (reader->begun && reader->first.index == 0 && chunk->index == 0 && !is_first_again(reader, chunk))
        reader->exhausted = true; /* another recording begins */
    if (reader->exhausted || is_repeat || is_foreign(reader, chunk)) {
        reader->faults++;
        return;
    }
    reader->faults += place > 0;
    memmove(held + place + 1, held + place, (size_t)(reader->held_count++ - place) * sizeof *held);
    held[place] = *chunk;
    begin(reader, chunk);
}

static int next_salvaged(mc_reader *reader, mc_chunk *chunk) {
    for (;;) {
        const int count = reader->held_count;
        if (count &&
            (reader->held[count - 1].index == reader->next || count > MC_REORDER_CHUNKS || reader->exhausted)) {
            *chunk = reader->held[--reader->held_count];
            reader->faults += reader->ended || chunk->index > reader->next;
            if (!reader->ended)
                return release(reader, chunk);
        } else if (reader->exhausted) {
            reader->faults += !reader->ended;
            return 0;
        } else if (!reader->ended && find(reader, chunk)) {
            hold(reader, chunk);
        } else {
            if (!reader->begun) {
                if (!find_whole(reader, chunk))
                    return refusal(reader);
                hold(reader, chunk);
            }
            reader->faults += !has_only_padding_left(reader);
            reader->exhausted = true;
        }
    }
}

int mc_next_chunk(mc_reader *reader, mc_chunk *chunk) {
    return reader->salvage ? next_salvaged(reader, chunk) : next_strictly(reader, chunk);
}
