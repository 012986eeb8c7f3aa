/* Input: a byte that says how many bytes come at a time, and then a WAV file. */

#include <string.h>

#include "shared.h"
#include "wav.h"

enum { BLOCK_FRAMES = 64 };

typedef struct {
    Source source;
    size_t step;
} Pipe;

static size_t read_pipe(void *user, uint8_t *bytes, size_t capacity) {
    Pipe *pipe = user;
    size_t count = pipe->step && pipe->step < capacity ? pipe->step : capacity;
    REQUIRE(capacity);
    uint8_t *taken = take_bytes(&pipe->source, &count);
    memcpy(bytes, taken, count);
    free(taken);
    return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static WavReader reader;
    static Downmixer mixer;
    Pipe pipe = {{data, size}, 0};
    pipe.step = take_number(&pipe.source, 1);
    if (!wav_open(&reader, read_pipe, &pipe, NULL)) {
        REQUIRE(reader.error);
        return 0;
    }
    float *frames = malloc(BLOCK_FRAMES * (size_t)reader.layout.channels * sizeof *frames);
    int16_t samples[BLOCK_FRAMES];
    size_t count, total = 0;
    REQUIRE(frames);
    downmix_start(&mixer, reader.layout);
    for (; (count = wav_read(&reader, frames, BLOCK_FRAMES)) > 0; total += count)
        downmix(&mixer, frames, count, samples);
    REQUIRE(total <= size);
    free(frames);
    return 0;
}
