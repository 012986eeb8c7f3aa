/* Frames to speech, steered by the network. */
#include "neural_vocoder/neural.h"

void mc_neural_init(mc_neural *neural, mc_pool *pool, const mc_band bands[2], const mc_steering_network *network,
                    bool live) {
    neural->bands = bands, neural->wait = live ? 0 : MC_LOOKAHEAD;
    mc_steering_init(&neural->steering, pool, network, bands->kernels);
    for (int wide = 0; wide < 2; wide++)
        mc_source_player_init(&neural->players[wide], pool, &bands[wide]);
}

void mc_neural_reset(mc_neural *neural, bool wide) {
    neural->player = &neural->players[wide];
    mc_source_player_reset(neural->player);
    mc_steering_reset(&neural->steering);
    mc_fill(neural->tail, MC_WIDE_BANDS, 0);
    neural->held_count = 0, neural->steered = 0, neural->peak = MC_SILENCE, neural->drive = 1;
}

static void hold(mc_neural *neural, const mc_frame *frame) {
    mc_held_frame *held = &neural->held[neural->held_count++];
    held->frame = *frame;
    mc_find_features(&neural->bands[1], held, &neural->peak);
}

/* Steers and plays up to MC_BATCH_ROWS of the held frames, from `first`. */
static int play(mc_neural *neural, int first, int count, float *out) {
    enum { AT_ONCE = MC_GROUP / MC_FRAME_POINTS };
    mc_steering *steering = &neural->steering;
    const mc_band *band = neural->player->band;
    const mc_held_frame *held = neural->held + first;
    for (int i = 0; i < count; i++)
        mc_steering_inputs(&held[i], neural->held_count - 1 - first - i, neural->steered++,
                           steering->inputs + i * steering->network->entry.inputs);
    mc_run_steering(steering, count);
    int made = 0;
    for (int start = 0; start < count; start += AT_ONCE) {
        const int frames = MC_MIN(count - start, AT_ONCE);
        mc_sources sources[MC_GROUP];
        for (int i = start; i < start + frames; i++)
            mc_steer(band, &held[i - 1].frame, &held[i].frame, steering->controls + i * steering->network->exit.outputs,
                     sources + (i - start) * MC_FRAME_POINTS);
        if (!neural->player->points) /* the first point stands twice */
            mc_play_sources(neural->player, sources, 1, out);
        made += mc_play_sources(neural->player, sources, frames * MC_FRAME_POINTS, out + made);
    }
    for (int start = 0; start < made; start += band->hop)
        mc_limit(out + start, band->hop, &neural->drive);
    return made;
}

static int play_held(mc_neural *neural, int wait, float *out) {
    const int count = MC_MAX(neural->held_count - 1 - wait, 0);
    int made = 0;
    for (int done = 0; done < count; done += MC_BATCH_ROWS)
        made += play(neural, 1 + done, MC_MIN(count - done, MC_BATCH_ROWS), out + made);
    neural->held_count -= count;
    memmove(neural->held, neural->held + count, (size_t)neural->held_count * sizeof *neural->held);
    return made;
}

int mc_neural_push(mc_neural *neural, const mc_frame *frames, int count, float *out) {
    for (int i = 0; i < count; i++) {
        mc_frame frame = mc_frame_in(neural->player->band, &frames[i]);
        mc_hasten_decay(neural->player->band, &frame, neural->tail);
        if (!neural->held_count) /* the first frame stands twice */
            hold(neural, &frame);
        hold(neural, &frame);
    }
    return play_held(neural, neural->wait, out);
}

int mc_neural_flush(mc_neural *neural, float *out) {
    if (neural->held_count)
        hold(neural, &neural->held[neural->held_count - 1].frame);
    const int made = play_held(neural, 0, out);
    mc_neural_reset(neural, neural->player->band->wide);
    return made;
}
