/* The analysis of speech as it would be without its background. */
#include "denoiser/denoiser.h"

static const float PITCH_POWER = 0.5f; /* of a band's gain, in the spectra that the tracker reads */
static const float SAME_PITCH = 0.02f; /* within this share, the first pitch is the finer */
static const float LEAST_KEPT = 0.4f;  /* of a frame's loudness: 36 dB down */
enum { SPEECH_REACH = 24 };            /* frames */

void mc_load_denoiser(mc_denoiser_model *model, mc_arrays *arrays) {
    mc_load_network(&model->network, arrays, "denoiser", MC_DENOISER_INPUTS, MC_DENOISER_OUTPUTS);
    model->by_bin = mc_array(arrays, "denoiser", "by_bin", MC_FLOAT, 1, MC_COMB_BINS, MC_CUE_BANDS);
    model->by_point = mc_array(arrays, "denoiser", "by_point", MC_FLOAT, 1, MC_BANDS, MC_CUE_BANDS);
}

void mc_denoiser_init(mc_denoiser *denoiser, mc_pool *pool, const mc_denoiser_model *model, const mc_analyser *analyser,
                      int most_frames) {
    denoiser->model = model;
    if (!model)
        return;
    const int steps = MC_CEIL_DIV(most_frames, MC_DENOISER_STEP);
    mc_runner_init(&denoiser->runner, pool, &model->network, analyser->multiplier, steps);
    MC_ALLOCATE(pool, denoiser->frames, most_frames);
    MC_ALLOCATE(pool, denoiser->is_kept, most_frames);
    MC_ALLOCATE(pool, denoiser->loudness, steps * MC_DENOISER_STEP * MC_WIDE_BANDS);
    MC_ALLOCATE(pool, denoiser->outputs, MC_BATCH_ROWS * MC_PADDED(MC_DENOISER_OUTPUTS));
    for (int i = 0; i < MC_COMB_BINS; i++)
        denoiser->bin_places[i] = (float)mc_place(analyser->band, (double)i * MC_BIN_HERTZ);
}

void mc_denoiser_reset(mc_denoiser *denoiser) {
    mc_fill(denoiser->tracks, MC_TRACKS, 0);
}

/* Takes from a frame's spectra what its envelope lost. */
static void clean_spectra(const mc_denoiser *denoiser, mc_analyser *analyser, int frame, const mc_frame *clean) {
    float gains[MC_BANDS];
    for (int i = 0; i < MC_BANDS; i++) {
        const float change = clean->envelope[i] - denoiser->frames[frame].envelope[i];
        gains[i] = PITCH_POWER * MC_MIN(change, 0);
    }
    analyser->band->kernels->exp(gains, MC_BANDS);
    for (int i = 0; i < MC_COMB_BINS; i++) {
        const int point = (int)denoiser->bin_places[i];
        const float gain = gains[point] + (denoiser->bin_places[i] - (float)point) * (gains[point + 1] - gains[point]);
        for (int window = 0; window < 2; window++)
            analyser->roots[window][frame * MC_COMB_BINS + i] *= gain;
    }
}

/* Where all is far down for long, nobody speaks. The little that is left there flutters, and would earn bytes. */
static bool is_near_speech(const mc_denoiser *denoiser, int frame, int total) {
    for (int near = MC_MAX(frame - SPEECH_REACH, 0); near <= frame + SPEECH_REACH && near < total; near++)
        if (denoiser->is_kept[near])
            return true;
    return false;
}

/* Fills `frames` and the rows, the last of which repeats to fill its step. */
static void measure(mc_denoiser *denoiser, mc_analyser *analyser, int total) {
    for (int first = 0; first < total; first += MC_GROUP) {
        const int rows = MC_MIN(total - first, MC_GROUP);
        mc_measure_voicing(analyser, first, rows, denoiser->frames + first);
        mc_measure_envelope(analyser, first, rows, denoiser->frames + first);
        for (int frame = first; frame < first + rows; frame++)
            mc_set_cues(denoiser, analyser, frame);
    }
    for (int frame = total; frame % MC_DENOISER_STEP; frame++)
        memcpy(mc_cue_row(denoiser, frame), mc_cue_row(denoiser, total - 1), MC_CUE_ROW * sizeof(float));
}

void mc_analyse_clean(mc_denoiser *denoiser, mc_analyser *analyser, const float *samples, int count, int first,
                      int wanted, mc_frame *frames) {
    if (!denoiser->model || !wanted) {
        mc_analyse(analyser, samples, count, first, wanted, frames);
        return;
    }
    const int total = mc_begin_analysis(analyser, samples, count), steps = MC_CEIL_DIV(total, MC_DENOISER_STEP);
    measure(denoiser, analyser, total);
    mc_follow_tracks(denoiser, steps, (first + wanted - MC_CONTEXT_FRAMES) / MC_DENOISER_STEP);
    mc_run_denoiser(denoiser, steps);
    for (int frame = 0; frame < total; frame++) {
        mc_frame clean;
        denoiser->is_kept[frame] = mc_clean_frame(denoiser, analyser->band, frame, total, &clean) > LEAST_KEPT;
        clean_spectra(denoiser, analyser, frame, &clean);
        if (frame >= first && frame < first + wanted)
            frames[frame - first] = clean;
    }
    mc_track_pitch(analyser, total);
    for (int i = 0; i < wanted; i++) {
        const float pitch = (float)analyser->pitch[first + i];
        if (fabsf(pitch - frames[i].pitch) >= SAME_PITCH * frames[i].pitch)
            frames[i].pitch = pitch;
        if (!is_near_speech(denoiser, first + i, total))
            mc_fill(frames[i].envelope, MC_WIDE_BANDS, MC_SILENCE);
    }
    mc_hold_peaks(analyser, first, wanted, frames);
}
