#include "container/encoding.h"

static void rewind_recording(mc_recording *recording) {
    mc_cutter_reset(&recording->cutter);
    mc_feed(&recording->cutter, recording->given, recording->given_count, true);
    recording->first = recording->stop = 0;
}

int mc_open_recording(mc_recording *recording, const int16_t *samples, size_t count) {
    const int hop = recording->hop = recording->cutter.analyser.band->hop;
    recording->given = samples, recording->given_count = count;
    recording->samples = mc_resampled_count(&recording->cutter.conditioner.resampler, (int64_t)count);
    recording->frame_count = MC_CEIL_DIV(recording->samples, hop);
    const int64_t chunks = 1 + MC_CEIL_DIV(MC_MAX(recording->frame_count - MC_MOST_FRAMES, 0), MC_CHUNK_FRAMES);
    if (chunks > MC_MOST_PIECES)
        return MALCODEC_TOO_LONG;
    recording->chunks = (int32_t)chunks;
    recording->weights[0] = (mc_weight){0, 0}; /* an empty recording is never analysed */
    rewind_recording(recording);
    return MALCODEC_OK;
}

const mc_frame *mc_recorded_frames(mc_recording *recording, int64_t start, int count) {
    if (start < recording->first)
        rewind_recording(recording);
    while (recording->stop < start + count) {
        if (recording->stop - recording->first > MC_MOST_FRAMES) {
            const int64_t first = MC_MIN(start, recording->stop);
            memmove(recording->frames, recording->frames + (first - recording->first),
                    (size_t)(recording->stop - first) * sizeof(mc_frame));
            recording->first = first;
        }
        mc_cut cut;
        if (!mc_next_cut(&recording->cutter, &cut, recording->frames + (recording->stop - recording->first)))
            break;
        recording->weights[cut.index] = cut.weight, recording->stop += cut.frames;
    }
    return recording->frames + (start - recording->first);
}

mc_cut mc_recorded_cut(mc_recording *recording, int32_t index) {
    const int64_t start = (int64_t)index * MC_CHUNK_FRAMES;
    mc_cut cut = {.index = index, .samples = MC_NO_COUNT, .frames = MC_CHUNK_FRAMES};
    if (index == recording->chunks - 1) {
        cut.samples = (int32_t)(recording->samples - start * recording->hop);
        cut.frames = (int)(recording->frame_count - start);
    }
    mc_recorded_frames(recording, start, cut.frames);
    cut.weight = recording->weights[index];
    return cut;
}
