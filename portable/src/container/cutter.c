/* From audio in blocks of any size to analysed chunks. */
#include "container/encoding.h"

enum { WINDOW_FRAMES = MC_CONTEXT_FRAMES + MC_MOST_FRAMES };

void mc_cutter_init(mc_cutter *cutter, mc_pool *pool, const malcodec_model *model, mc_multiplier *multiplier,
                    int sample_rate, bool wideband, bool denoise) {
    const mc_band *band = &model->codec.bands[wideband];
    cutter->codec = &model->codec;
    mc_conditioner_init(&cutter->conditioner, pool, band->kernels, sample_rate, band->rate);
    mc_analyser_init(&cutter->analyser, pool, band, model->encoder.combs, multiplier, WINDOW_FRAMES);
    mc_denoiser_init(&cutter->denoiser, pool, denoise ? &model->encoder.denoiser : NULL, &cutter->analyser,
                     WINDOW_FRAMES);
    MC_ALLOCATE(pool, cutter->window, WINDOW_FRAMES * band->hop);
}

void mc_cutter_reset(mc_cutter *cutter) {
    mc_conditioner_reset(&cutter->conditioner);
    mc_denoiser_reset(&cutter->denoiser);
    cutter->filled = cutter->margin = cutter->index = cutter->ready_count = 0;
    cutter->flushed = cutter->ended = false;
}

void mc_feed(mc_cutter *cutter, const int16_t *samples, size_t count, bool is_last) {
    cutter->block = samples, cutter->block_count = count, cutter->is_last = is_last;
}

/* Whether the window is full with more to come, so that its first chunk is not the last. */
static bool overflows(mc_cutter *cutter) {
    const int size = (cutter->margin + MC_MOST_FRAMES) * cutter->analyser.band->hop;
    for (;;) {
        const int taken = MC_MIN(size - cutter->filled, cutter->ready_count);
        if (taken) {
            memcpy(cutter->window + cutter->filled, cutter->ready, (size_t)taken * sizeof(float));
            cutter->filled += taken, cutter->ready += taken, cutter->ready_count -= taken;
        }
        if (cutter->ready_count)
            return true;
        if (cutter->block_count)
            cutter->ready_count = mc_conditioner_push(&cutter->conditioner, &cutter->block, &cutter->block_count);
        else if (cutter->is_last && !cutter->flushed)
            cutter->ready_count = mc_conditioner_flush(&cutter->conditioner), cutter->flushed = true;
        else
            return false;
        cutter->ready = cutter->conditioner.resampler.out;
    }
}

bool mc_next_cut(mc_cutter *cutter, mc_cut *cut, mc_frame *frames) {
    const int hop = cutter->analyser.band->hop, margin = cutter->margin;
    if (overflows(cutter)) {
        const int end = margin + MC_CHUNK_FRAMES, dropped = (end - MC_CONTEXT_FRAMES) * hop;
        *cut = (mc_cut){.index = cutter->index++, .samples = MC_NO_COUNT, .frames = MC_CHUNK_FRAMES};
        mc_analyse_clean(&cutter->denoiser, &cutter->analyser, cutter->window, (end + MC_CONTEXT_FRAMES) * hop, margin,
                         cut->frames, frames);
        cutter->filled -= dropped, cutter->margin = MC_CONTEXT_FRAMES;
        memmove(cutter->window, cutter->window + dropped, (size_t)cutter->filled * sizeof(float));
    } else if (cutter->flushed && !cutter->ended) {
        const int samples = cutter->filled - margin * hop;
        *cut = (mc_cut){.index = cutter->index, .samples = samples, .frames = MC_CEIL_DIV(samples, hop)};
        mc_analyse_clean(&cutter->denoiser, &cutter->analyser, cutter->window, cutter->filled, margin, cut->frames,
                         frames);
        cutter->ended = true;
    } else {
        return false;
    }
    cut->weight = mc_weigh(cutter->codec, frames, cut->frames);
    return true;
}
