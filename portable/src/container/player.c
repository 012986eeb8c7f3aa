#include "container/container.h"

void mc_start_player(mc_player *player, bool wideband) {
    mc_start_synthesiser(&player->synthesiser, wideband);
    player->hop = mc_hop(wideband);
    player->count = 0, player->start = player->taken = 0;
    player->sounding = player->closed = false;
}

void mc_queue(mc_player *player, const mc_frame *frames, int count, int64_t start, bool is_last) {
    player->frames = frames, player->count = count, player->start = start, player->ends_cleanly = is_last;
}

void mc_close_player(mc_player *player) {
    player->closed = true;
}

static int push(mc_player *player, const mc_frame *frames, int count) {
    player->taken += count;
    player->sounding = true;
    return mc_synthesise(&player->synthesiser, frames, count, player->samples);
}

/* The synthesiser fades into and out of these. */
static int push_silence(mc_player *player) {
    mc_frame silent[MC_FADE_FRAMES];
    for (int i = 0; i < MC_FADE_FRAMES; i++)
        silent[i] = mc_silent_frame();
    return push(player, silent, MC_FADE_FRAMES);
}

static int end_run(mc_player *player, bool fades) {
    const int made = fades ? push_silence(player) : 0;
    player->sounding = false;
    return made + mc_flush_synthesiser(&player->synthesiser, player->samples + made);
}

int mc_play(mc_player *player) {
    int made = 0;
    while (!made && player->count) {
        const int64_t gap = player->start - player->taken;
        if (gap && player->sounding) {
            made = end_run(player, true);
        } else if (gap > MC_FADE_FRAMES) {
            const int frames = (int)MC_MIN(gap - MC_FADE_FRAMES, MC_PLAYED_FRAMES);
            player->taken += frames;
            mc_fill(player->samples, made = frames * player->hop, 0);
        } else if (gap) {
            made = push_silence(player);
        } else {
            const int frames = MC_MIN(player->count, MC_PLAYED_FRAMES);
            made = push(player, player->frames, frames);
            player->frames += frames, player->start += frames, player->count -= frames;
        }
    }
    return !made && player->closed && player->sounding ? end_run(player, !player->ends_cleanly) : made;
}
