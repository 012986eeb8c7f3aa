/* WAV and headerless PCM, read front to back so that a pipe will do. */

#ifndef MALC_WAV_H
#define MALC_WAV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { WAV_HEADER_BYTES = 44, WAV_MOST_CHANNELS = 32, WAV_BUFFER_BYTES = 16384 };
#define WAV_UNKNOWN_SIZE UINT64_MAX

typedef enum { PCM_U8, PCM_S16, PCM_S24, PCM_S32, PCM_F32, PCM_F64, PCM_ULAW, PCM_ALAW } PcmEncoding;

typedef struct {
    PcmEncoding encoding;
    int channels;
    int32_t sample_rate;
} PcmLayout;

/* Gives what has arrived, from 1 to `capacity` bytes, or 0 at the end. */
typedef size_t ReadFunction(void *source, uint8_t *bytes, size_t capacity);

typedef struct {
    PcmLayout layout;
    const char *error;   /* why the reading stopped, or NULL */
    const char *warning; /* what the user should hear of once it has ended, or NULL */

    ReadFunction *read;
    void *source;
    bool is_wav, has_ended;
    uint64_t remaining; /* bytes of samples that the header still promises */
    size_t start, stop; /* of the bytes in `buffer` that are not yet used */
    uint8_t buffer[WAV_BUFFER_BYTES];
} WavReader;

/* Whether a word is among `names`, which are written as " wav flac ". The letter case is ignored. */
bool is_among(const char *word, const char *names);

/* The layout that a headerless encoding's name or extension stands for, such as "ulaw" or "sln16". */
bool pcm_layout_named(const char *name, PcmLayout *layout);

/* Whether bytes begin as WAV or another common format does. */
bool begins_audio(const uint8_t *bytes, size_t size);

/* Starts to read a WAV file, or with `raw` samples that have no header. On failure, `error` says why. */
bool wav_open(WavReader *reader, ReadFunction *read, void *source, const PcmLayout *raw);

/* Reads up to `capacity` frames of interleaved channels, with full scale at 1. Returns 0 at the end or on an error. */
size_t wav_read(WavReader *reader, float *frames, size_t capacity);

/* Whether wav_read() has frames without waiting for more bytes. */
bool wav_is_ready(const WavReader *reader);

/* The header of a mono 16-bit file. `samples` may be WAV_UNKNOWN_SIZE. */
void wav_header(uint32_t header[WAV_HEADER_BYTES / 4], int32_t sample_rate, uint64_t samples);

/* ---- downmix.c ---- */

typedef struct {
    PcmLayout layout;
    size_t place; /* in the present window */
    double offsets[WAV_MOST_CHANNELS], signs[WAV_MOST_CHANNELS], weights[WAV_MOST_CHANNELS], aims[WAV_MOST_CHANNELS];
    double covariance[WAV_MOST_CHANNELS][WAV_MOST_CHANNELS];
} Downmixer;

void downmix_start(Downmixer *mixer, PcmLayout layout);

/* Sums the channels, with inverted ones turned over and copies of one signal counted once. The result does not depend
 * on how the frames are cut into calls. */
void downmix(Downmixer *mixer, const float *frames, size_t count, int16_t *samples);

#endif
