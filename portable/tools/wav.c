#include "wav.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum { FORMAT_PCM = 1, FORMAT_FLOAT = 3, FORMAT_ALAW = 6, FORMAT_ULAW = 7, FORMAT_EXTENSIBLE = 0xFFFE };
enum { CHUNK_HEADER_BYTES = 8, RIFF_HEADER_BYTES = 12 };
enum { SCRAP_BYTES = 256 }; /* fewer than this after the declared end are a writer's slip */

static const size_t SAMPLE_BYTES[] = {[PCM_U8] = 1,  [PCM_S16] = 2, [PCM_S24] = 3,  [PCM_S32] = 4,
                                      [PCM_F32] = 4, [PCM_F64] = 8, [PCM_ULAW] = 1, [PCM_ALAW] = 1};

bool is_among(const char *word, const char *names) {
    size_t length = strlen(word);
    for (; length && names[1]; names = strchr(names + 1, ' ')) {
        if (!strncasecmp(names + 1, word, length) && names[1 + length] == ' ')
            return true;
    }
    return false;
}

bool pcm_layout_named(const char *name, PcmLayout *layout) {
    static const struct {
        const char *names;
        PcmEncoding encoding;
        int32_t sample_rate;
    } known[] = {
        {" raw pcm s16 sw sln slin ", PCM_S16, 8000},
        {" sln16 ", PCM_S16, 16000},
        {" sln44 ", PCM_S16, 44100},
        {" sln48 ", PCM_S16, 48000},
        {" ulaw ul mu ulw mulaw pcmu ", PCM_ULAW, 8000},
        {" alaw al alw pcma ", PCM_ALAW, 8000},
        {" u8 ub ", PCM_U8, 8000},
        {" s24 ", PCM_S24, 8000},
        {" s32 ", PCM_S32, 8000},
        {" f32 ", PCM_F32, 8000},
        {" f64 ", PCM_F64, 8000},
    };
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (is_among(name, known[i].names)) {
            *layout = (PcmLayout){known[i].encoding, 1, known[i].sample_rate};
            return true;
        }
    }
    return false;
}

/* The flat models are little-endian too, so malc runs on no other processor. */
static uint64_t little_endian(const uint8_t *bytes, size_t count) {
    uint64_t value = 0;
    memcpy(&value, bytes, count);
    return value;
}

/* Waits for `count` bytes, or for the end, and returns how many there are. */
static size_t fill(WavReader *reader, size_t count) {
    if (reader->stop - reader->start < count) {
        memmove(reader->buffer, reader->buffer + reader->start, reader->stop - reader->start);
        reader->stop -= reader->start;
        reader->start = 0;
    }
    while (reader->stop - reader->start < count && !reader->has_ended) {
        size_t got = reader->read(reader->source, reader->buffer + reader->stop, WAV_BUFFER_BYTES - reader->stop);
        reader->stop += got;
        reader->has_ended = !got;
    }
    return reader->stop - reader->start;
}

static const uint8_t *ahead(const WavReader *reader) {
    return reader->buffer + reader->start;
}

static void skip(WavReader *reader, uint64_t count) {
    while (count && fill(reader, 1)) {
        size_t step = reader->stop - reader->start < count ? reader->stop - reader->start : (size_t)count;
        reader->start += step;
        count -= step;
    }
}

static bool refuse(WavReader *reader, const char *error) {
    reader->error = error;
    return false;
}

static bool begins_wav(const uint8_t *bytes) {
    bool is_riff = !memcmp(bytes, "RIFF", 4) || !memcmp(bytes, "RF64", 4) || !memcmp(bytes, "BW64", 4);
    return is_riff && !memcmp(bytes + 8, "WAVE", 4);
}

/* Whether RIFF_HEADER_BYTES bytes begin tags or another file. Samples do not spell this much by chance. */
static bool surely_ends_samples(const uint8_t *bytes) {
    return begins_wav(bytes) || !memcmp(bytes, "APETAGEX", 8) ||
           (!memcmp(bytes, "LIST", 4) && (!memcmp(bytes + 8, "INFO", 4) || !memcmp(bytes + 8, "adtl", 4))) ||
           (!memcmp(bytes, "id3 ", 4) && !memcmp(bytes + 8, "ID3", 3));
}

static bool begins_chunk(const uint8_t *bytes) {
    for (int i = 0; i < 4; i++) {
        if (!isalnum(bytes[i]) && bytes[i] != ' ' && bytes[i] != '_')
            return false;
    }
    return bytes[7] == 0; /* a size under 16 MB */
}

static bool read_format(WavReader *reader, uint64_t size) {
    size_t needed = size >= 26 ? 26 : 16;
    if (size < needed || fill(reader, needed) < needed)
        return refuse(reader, "its WAV header is damaged");
    const uint8_t *fmt = ahead(reader);
    uint64_t format = little_endian(fmt, 2), channels = little_endian(fmt + 2, 2), rate = little_endian(fmt + 4, 4);
    uint64_t width = (little_endian(fmt + 14, 2) + 7) / 8;
    if (format == FORMAT_EXTENSIBLE && needed == 26)
        format = little_endian(fmt + 24, 2);
    if (format == FORMAT_PCM && width >= 1 && width <= 4)
        reader->layout.encoding = (PcmEncoding)(PCM_U8 + width - 1);
    else if (format == FORMAT_FLOAT && (width == 4 || width == 8))
        reader->layout.encoding = width == 4 ? PCM_F32 : PCM_F64;
    else if ((format == FORMAT_ULAW || format == FORMAT_ALAW) && width == 1)
        reader->layout.encoding = format == FORMAT_ULAW ? PCM_ULAW : PCM_ALAW;
    else
        return refuse(reader, "its samples are compressed; expected PCM, float, mu-law or A-law");
    if (!channels || !rate || rate > INT32_MAX || little_endian(fmt + 12, 2) != width * channels)
        return refuse(reader, "its WAV header is damaged, or its samples are stored in a way that malc does not read");
    if (channels > WAV_MOST_CHANNELS)
        return refuse(reader, "it has more than 32 channels");
    reader->layout.channels = (int)channels;
    reader->layout.sample_rate = (int32_t)rate;
    return true;
}

/* What sox, arecord and ffmpeg write for the length when they write to a pipe. */
static bool is_placeholder(uint64_t size) {
    return !size || (size >= 0x7FFF0000 && size < 0x80000100) || size >= 0xFFFF0000;
}

static bool read_header(WavReader *reader) {
    if (fill(reader, RIFF_HEADER_BYTES) < RIFF_HEADER_BYTES || !begins_wav(ahead(reader)))
        return refuse(reader, "this is not a WAV file; convert it to one, or give --raw if it has no header");
    skip(reader, RIFF_HEADER_BYTES);
    bool has_format = false;
    uint64_t long_size = 0;
    while (fill(reader, CHUNK_HEADER_BYTES) >= CHUNK_HEADER_BYTES) {
        uint8_t chunk[CHUNK_HEADER_BYTES];
        memcpy(chunk, ahead(reader), sizeof chunk);
        skip(reader, sizeof chunk);
        uint64_t size = little_endian(chunk + 4, 4);
        if (!memcmp(chunk, "data", 4) && has_format) {
            reader->remaining = long_size ? long_size : is_placeholder(size) ? WAV_UNKNOWN_SIZE : size;
            return true;
        }
        if (!memcmp(chunk, "fmt ", 4)) {
            if (!read_format(reader, size))
                return false;
            has_format = true;
        } else if (!memcmp(chunk, "ds64", 4) && size >= 16 && fill(reader, 16) >= 16) {
            long_size = little_endian(ahead(reader) + 8, 8);
        }
        skip(reader, size + size % 2);
    }
    return refuse(reader, "its WAV header is damaged or cut short");
}

bool begins_audio(const uint8_t *bytes, size_t size) {
    return size >= RIFF_HEADER_BYTES &&
           (begins_wav(bytes) || !memcmp(bytes, "fLaC", 4) || !memcmp(bytes, "OggS", 4) || !memcmp(bytes, "#!AMR", 5) ||
            !memcmp(bytes + 4, "ftyp", 4) || (!memcmp(bytes, "FORM", 4) && !memcmp(bytes + 8, "AIF", 3)) ||
            (!memcmp(bytes, "ID3", 3) && bytes[3] >= 2 && bytes[3] <= 4));
}

bool wav_open(WavReader *reader, ReadFunction *read, void *source, const PcmLayout *raw) {
    memset(reader, 0, sizeof *reader);
    reader->read = read;
    reader->source = source;
    reader->remaining = WAV_UNKNOWN_SIZE;
    size_t size = fill(reader, RIFF_HEADER_BYTES);
    bool has_header = begins_audio(ahead(reader), size);
    if (has_header && !begins_wav(ahead(reader)))
        return refuse(reader, "this is audio in a format that malc does not read; convert it to WAV");
    reader->is_wav = has_header || !raw;
    if (!reader->is_wav) {
        reader->layout = *raw;
        return true;
    }
    return size ? read_header(reader) : refuse(reader, "it is empty; expected audio");
}

/* Passes over what follows the declared samples, and says whether more come after all. */
static bool find_more_samples(WavReader *reader) {
    bool is_after_chunk = false;
    while (fill(reader, SCRAP_BYTES) > RIFF_HEADER_BYTES) {
        if (!ahead(reader)[0] && (begins_wav(ahead(reader) + 1) || begins_chunk(ahead(reader) + 1)))
            skip(reader, 1); /* the byte that pads an odd size */
        const uint8_t *next = ahead(reader);
        if (begins_wav(next)) {
            PcmLayout first = reader->layout;
            if (!read_header(reader))
                return false;
            return (reader->layout.sample_rate == first.sample_rate && reader->layout.channels == first.channels) ||
                   refuse(reader, "it is WAV files joined together, whose rates or channels differ");
        }
        if (begins_chunk(next)) {
            skip(reader, CHUNK_HEADER_BYTES + little_endian(next + 4, 4));
            is_after_chunk = true;
        } else if (reader->stop - reader->start < SCRAP_BYTES || !memcmp(next, "ID3", 3) || surely_ends_samples(next)) {
            return false;
        } else if (is_after_chunk) {
            reader->warning = "bytes at its end are neither audio nor tags, and are left out";
            return false;
        } else {
            reader->warning = "it holds more audio than its header declares, and all of that was read";
            reader->remaining = WAV_UNKNOWN_SIZE;
            return true;
        }
    }
    return false;
}

static float expand_ulaw(uint8_t code) {
    int bits = code ^ 0xFF, magnitude = ((((bits & 15) << 3) + 132) << (bits >> 4 & 7)) - 132;
    return (float)(bits & 0x80 ? -magnitude : magnitude) / 32768;
}

static float expand_alaw(uint8_t code) {
    int bits = code ^ 0x55, segment = bits >> 4 & 7, step = ((bits & 15) << 4) + 8;
    int magnitude = segment ? (step + 256) << (segment - 1) : step;
    return (float)(bits & 0x80 ? magnitude : -magnitude) / 32768;
}

static float unpack(const uint8_t *bytes, PcmEncoding encoding) {
    union {
        uint64_t bits;
        float single;
        double twice;
    } sample = {little_endian(bytes, SAMPLE_BYTES[encoding])};
    switch (encoding) {
    case PCM_U8:
        return (float)(bytes[0] - 128) / 128;
    case PCM_ULAW:
        return expand_ulaw(bytes[0]);
    case PCM_ALAW:
        return expand_alaw(bytes[0]);
    case PCM_F32:
        return sample.single;
    case PCM_F64:
        return fabs(sample.twice) < 1e30 ? (float)sample.twice : NAN;
    default:
        return (float)(int32_t)(uint32_t)(sample.bits << (32 - 8 * SAMPLE_BYTES[encoding])) / 2147483648.0f;
    }
}

/* How many of the `available` bytes are samples. Where no length is declared, tags or another file may end them. */
static size_t sample_bytes(WavReader *reader, size_t available) {
    if (reader->is_wav && reader->remaining == WAV_UNKNOWN_SIZE) {
        for (size_t at = 0; at + RIFF_HEADER_BYTES <= available; at++) {
            if (surely_ends_samples(ahead(reader) + at)) {
                reader->remaining = at;
                return at;
            }
        }
        return reader->has_ended ? available : available - RIFF_HEADER_BYTES;
    }
    return available < reader->remaining ? available : (size_t)reader->remaining;
}

/* A frame, and enough after it to tell that it is not the start of tags. */
static size_t needed_bytes(const WavReader *reader) {
    size_t frame_bytes = SAMPLE_BYTES[reader->layout.encoding] * (size_t)reader->layout.channels;
    return frame_bytes + (reader->is_wav ? RIFF_HEADER_BYTES : 0);
}

bool wav_is_ready(const WavReader *reader) {
    return reader->stop - reader->start >= needed_bytes(reader);
}

size_t wav_read(WavReader *reader, float *frames, size_t capacity) {
    size_t channels = (size_t)reader->layout.channels, width, count;
    for (;;) {
        width = SAMPLE_BYTES[reader->layout.encoding];
        size_t frame_bytes = width * channels;
        count = sample_bytes(reader, fill(reader, needed_bytes(reader))) / frame_bytes;
        if (count || reader->remaining == WAV_UNKNOWN_SIZE)
            break;
        if (reader->remaining >= frame_bytes) {
            reader->warning = "it is cut short: it holds less audio than its header declares";
            return 0;
        }
        skip(reader, reader->remaining);
        reader->remaining = 0;
        if (!find_more_samples(reader))
            return 0;
    }
    count = count < capacity ? count : capacity;
    for (size_t i = 0; i < count * channels; i++) {
        frames[i] = unpack(ahead(reader) + i * width, reader->layout.encoding);
        if (!isfinite(frames[i]))
            return refuse(reader, "it holds samples that are not numbers");
    }
    reader->start += count * channels * width;
    if (reader->remaining != WAV_UNKNOWN_SIZE)
        reader->remaining -= count * channels * width;
    return count;
}

void wav_header(uint32_t header[WAV_HEADER_BYTES / 4], int32_t sample_rate, uint64_t samples) {
    static const char blank[] = "RIFF....WAVEfmt \20\0\0\0\1\0\1\0........\2\0\20\0data....";
    bool is_stated = samples < (0xFFFF0000 - WAV_HEADER_BYTES) / 2;
    memcpy(header, blank, WAV_HEADER_BYTES);
    header[1] = is_stated ? (uint32_t)(2 * samples + WAV_HEADER_BYTES - 8) : UINT32_MAX;
    header[6] = (uint32_t)sample_rate;
    header[7] = 2 * (uint32_t)sample_rate;
    header[10] = is_stated ? (uint32_t)(2 * samples) : UINT32_MAX;
}
