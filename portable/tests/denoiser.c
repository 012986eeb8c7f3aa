/* Denoises 16-bit samples from standard input, and writes each frame's pitch, envelope and voicing as floats.
 *
 *     denoiser MODEL RATE file|live
 */
#include <stdio.h>
#include <stdlib.h>

#include "container/encoding.h"
#include "live/live.h"

enum { MOST_BYTES = 1 << 25, MOST_SAMPLES = 1 << 19, PACKET_MS = 160 };

static bool put(const mc_band *band, const mc_frame *frames, int count) {
    size_t floats = 0;
    for (const mc_frame *frame = frames; frame < frames + count; frame++) {
        floats += fwrite(&frame->pitch, sizeof(float), 1, stdout);
        floats += fwrite(frame->envelope, sizeof(float), (size_t)band->points, stdout);
        floats += fwrite(frame->voicing, sizeof(float), (size_t)band->voicings, stdout);
    }
    return floats == (size_t)count * (size_t)(1 + band->points + band->voicings);
}

int main(int count, char **arguments) {
    static float flat[MOST_BYTES / sizeof(float)];
    static int16_t input[MOST_SAMPLES];
    static mc_frame frames[MC_MOST_FRAMES];
    static mc_cutter cutter;
    static mc_live_analyser live;
    FILE *file = count == 4 ? fopen(arguments[1], "rb") : NULL;
    if (!file)
        return 1;
    const malcodec_model *model = malcodec_model_create(flat, fread(flat, 1, sizeof flat, file), NULL);
    if (fclose(file) || !model)
        return 1;

    const int rate = (int)strtol(arguments[2], NULL, 10);
    const mc_live_header header = {.packet_ms = PACKET_MS, .wideband = rate == MC_WIDEBAND_RATE};
    const mc_band *band = &model->codec.bands[header.wideband];
    const int16_t *samples = input;
    size_t left = fread(input, sizeof *input, MOST_SAMPLES, stdin);
    mc_pool pool = {0};
    mc_multiplier multiplier;
    mc_multiplier_init(&multiplier, &pool, band->kernels);
    mc_cutter_init(&cutter, &pool, model, &multiplier, rate, band->wide, true);
    mc_live_analyser_init(&live, &pool, model, &multiplier, header, rate, false, true);
    bool is_well = !pool.failed;

    if (strcmp(arguments[3], "live") == 0) {
        while (is_well && mc_analyse_live(&live, &samples, &left, frames))
            is_well = put(band, frames, live.frames);
    } else {
        mc_cutter_reset(&cutter);
        mc_feed(&cutter, samples, left, true);
        for (mc_cut cut; is_well && mc_next_cut(&cutter, &cut, frames);)
            is_well = put(band, frames, cut.frames);
    }
    return !is_well;
}
