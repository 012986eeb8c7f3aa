/* The bytes of a file, as docs/framing.md specifies. */
#ifndef MC_CONTAINER_H
#define MC_CONTAINER_H

#include "model.h"

enum {
    MC_CHUNK_FRAMES = 1024,
    MC_MOST_CHUNKS = 1 << 21,
    MC_LARGEST_PAYLOAD = 8192,
    MC_LARGEST_CHUNK = MC_LARGEST_PAYLOAD + 13,
    MC_CHECKSUM_BYTES = 2,
    MC_MOST_ENDS = 10,
    MC_NO_COUNT = -1,
    MC_CRC_START = 0xFFFF, /* which also inverts the result */
};

/* ---- format.c ---- */

/* `count` is the samples in the last chunk, and otherwise MC_NO_COUNT. `bytes` is the size with the framing. */
typedef struct {
    int version, model_id;
    bool wideband, holds_codes;
    int32_t index, count;
    const uint8_t *payload;
    size_t size, bytes;
} mc_chunk;

static inline bool mc_has_magic(uint8_t first_byte) {
    return first_byte >> 5 == 5;
}

/* The polynomial 0x1021 has only three terms under its highest, so a byte takes a few shifts and no table. */
static inline unsigned mc_crc_step(uint32_t crc, uint8_t byte) {
    uint32_t top = crc >> 8 ^ byte;
    top ^= top >> 4;
    return (crc << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF;
}

uint32_t mc_number(const uint8_t *bytes, int size);
void mc_put_number(uint8_t *bytes, int size, uint32_t number);
unsigned mc_checksum(const uint8_t *bytes, size_t size);
/* The lengths that a chunk or packet may have if a link has filled it up with zeros, shortest first. Returns how many.
 */
int mc_possible_ends(const uint8_t *bytes, size_t size, size_t ends[MC_MOST_ENDS]);
/* The greatest length up to `size` at which the bytes end in their own checksum, or 0. */
size_t mc_checksum_end(const uint8_t *bytes, size_t size);
/* The size of an intact block of tags at the start, or 0. */
size_t mc_tag_bytes(const uint8_t *bytes, size_t size);
/* What the first byte alone says against a file. */
int mc_check_start(const uint8_t *bytes, size_t size);
/* The format version of the audio chunk that begins with this byte, or 0 if none does. */
int mc_audio_version(uint8_t tag);
/* Whether such a chunk is a whole file, and so states no length. */
bool mc_is_only_chunk(uint8_t tag);
/* Whether an audio chunk of this model or another shipped one may begin here: a whole file's, or one of several. */
bool mc_is_start(const malcodec_model *model, const uint8_t *bytes, size_t size, bool whole);
bool mc_parse_chunk(const uint8_t *bytes, size_t size, mc_chunk *chunk);
int32_t mc_chunk_samples(const mc_chunk *chunk);
int mc_chunk_frames(const mc_chunk *chunk);
/* Whether its count is within the limit, and 0 only for an empty recording. */
bool mc_has_sound_count(const mc_chunk *chunk);
/* Whether two chunks may be of one file. */
bool mc_are_of_a_kind(const mc_chunk *one, const mc_chunk *other);
/* Writes a chunk of version 2 unless `out` is NULL, and returns its size. */
size_t mc_pack_chunk(const mc_chunk *chunk, uint8_t *out);

/* ---- reader.c ---- */

enum { MC_REORDER_CHUNKS = 4 };

/* Gives a whole file's chunks in rising order: strictly, or salvaging those that are intact. */
typedef struct {
    const malcodec_model *model;
    const uint8_t *bytes;
    size_t size, position, good_until;
    bool salvage, begun, ended, exhausted;
    int32_t next;
    int held_count;
    int64_t faults;
    mc_chunk first, held[MC_REORDER_CHUNKS + 1];
} mc_reader;

void mc_start_reader(mc_reader *reader, const malcodec_model *model, const uint8_t *bytes, size_t size, bool salvage);
/* Returns 1 for a chunk, 0 at the end, or an error. */
int mc_next_chunk(mc_reader *reader, mc_chunk *chunk);

/* ---- player.c ---- */

enum {
    MC_FADE_FRAMES = 4,
    MC_PLAYED_FRAMES = 32,
    MC_MOST_PLAYED = (MC_PLAYED_FRAMES + MC_MOST_DELAY) * MC_LONGEST_HOP
};

/* Plays runs of frames in their places, with silence between them. */
typedef struct {
    mc_synthesiser synthesiser;
    const mc_frame *frames; /* those of the run that is waiting, from frame `start` */
    int count, hop;
    int64_t start, taken;
    bool sounding, ends_cleanly, closed;
    float samples[MC_MOST_PLAYED];
} mc_player;

void mc_start_player(mc_player *player, bool wideband);
/* Only when the player has run dry. With `is_last`, the frames end the recording, and so need no fade. */
void mc_queue(mc_player *player, const mc_frame *frames, int count, int64_t start, bool is_last);
/* Says that nothing more will be queued. */
void mc_close_player(mc_player *player);
/* Fills `samples` with the next ones and returns their number, or 0 if it has run dry. */
int mc_play(mc_player *player);

#endif
