/* Audio as it arrives to a packet's frames, with a short look ahead. */
#include "live/live.h"

enum { LOOKAHEAD_FRAMES = 8, WINDOW_FRAMES = MC_CONTEXT_FRAMES + MC_LIVE_FRAMES + LOOKAHEAD_FRAMES };

void mc_live_analyser_init(mc_live_analyser *live, mc_pool *pool, const malcodec_model *model,
                           mc_multiplier *multiplier, mc_live_header header, int sample_rate, bool is_primed,
                           bool denoise) {
    const mc_band *band = &model->codec.bands[header.wideband];
    live->rate = sample_rate, live->frames = mc_live_frames(header), live->is_primed = is_primed;
    mc_conditioner_init(&live->conditioner, pool, band->kernels, sample_rate, band->rate);
    mc_conditioner_init(&live->copy, pool, band->kernels, sample_rate, band->rate);
    mc_analyser_init(&live->analyser, pool, band, model->encoder.combs, multiplier, WINDOW_FRAMES);
    mc_denoiser_init(&live->denoiser, pool, denoise ? &model->encoder.denoiser : NULL, &live->analyser, WINDOW_FRAMES);
    MC_ALLOCATE(pool, live->window, WINDOW_FRAMES * band->hop);
    if (!pool->failed)
        mc_live_analyser_reset(live);
}

/* The input sample at which a frame begins. */
static int64_t sample_at(const mc_live_analyser *live, int64_t frame) {
    return MC_MAX(frame, 0) * live->rate / MC_FRAME_RATE;
}

void mc_live_analyser_reset(mc_live_analyser *live) {
    const int lead = live->is_primed * LOOKAHEAD_FRAMES;
    mc_conditioner_reset(&live->conditioner);
    mc_denoiser_reset(&live->denoiser);
    live->taken = sample_at(live, lead), live->next = 0;
    mc_fill(live->window, live->settled = lead * live->analyser.band->hop, 0);
}

/* Puts a conditioner's output after the settled samples, and returns how many fit. Rounding may leave one over. */
static int append(mc_live_analyser *live, const mc_conditioner *conditioner, int count) {
    count = MC_MIN(count, WINDOW_FRAMES * live->analyser.band->hop - live->settled);
    memcpy(live->window + live->settled, conditioner->resampler.out, (size_t)count * sizeof(float));
    return count;
}

static void analyse(mc_live_analyser *live, int provisional, mc_frame *frames) {
    const int hop = live->analyser.band->hop, past = (int)MC_MIN(live->next, MC_CONTEXT_FRAMES);
    const int length = (past + live->frames + LOOKAHEAD_FRAMES) * hop, filled = live->settled + provisional;
    mc_fill(live->window + filled, length - filled, 0);
    mc_analyse_clean(&live->denoiser, &live->analyser, live->window, length, past, live->frames, frames);
    live->next += live->frames;
    const int dropped = MC_MAX(past + live->frames - MC_CONTEXT_FRAMES, 0) * hop;
    live->settled = MC_MAX(live->settled - dropped, 0);
    memmove(live->window, live->window + dropped, (size_t)live->settled * sizeof(float));
}

int64_t mc_packets_due(const mc_live_analyser *live, size_t count) {
    const int64_t reached = ((live->taken + (int64_t)count + 1) * MC_FRAME_RATE - 1) / live->rate;
    return MC_MAX(reached - LOOKAHEAD_FRAMES - live->next, 0) / live->frames;
}

bool mc_analyse_live(mc_live_analyser *live, const int16_t **samples, size_t *count, mc_frame *frames) {
    const int64_t edge = sample_at(live, live->next + live->frames + LOOKAHEAD_FRAMES);
    size_t piece = MC_MIN(*count, (size_t)(edge - live->taken));
    *count -= piece, live->taken += (int64_t)piece;
    while (piece)
        live->settled += append(live, &live->conditioner, mc_conditioner_push(&live->conditioner, samples, &piece));
    if (live->taken < edge)
        return false;
    mc_conditioner_copy(&live->copy, &live->conditioner);
    analyse(live, append(live, &live->copy, mc_conditioner_flush(&live->copy)), frames);
    return true;
}

int mc_packets_left(const mc_live_analyser *live, int margin) {
    const bool has_audio = live->taken > sample_at(live, live->is_primed * LOOKAHEAD_FRAMES);
    int count = 0;
    while (has_audio && sample_at(live, live->next + count * live->frames - margin) < live->taken)
        count++;
    return count;
}

void mc_analyse_rest(mc_live_analyser *live, mc_frame *frames) {
    live->settled +=
        append(live, &live->conditioner, mc_conditioner_flush(&live->conditioner)); /* nothing, after once */
    analyse(live, 0, frames);
}
