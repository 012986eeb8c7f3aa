/* A live packet's frames to a payload of fixed size. */
#include "codec/encoding.h"

enum { HEAD_BITS = 11 };

/* A packet's level is that of its own loud frames, or falls slowly from the last packet's. All in dB. */
static const double OFFSET = -2, FALL_A_SECOND = 6;
static const double HEADROOM = 24; /* at most this far over its own, so a quiet talker after a loud sound is not lost */

/* `gain` is what the frames' level has over that of narrowband. */
static int follow_level(mc_live_payload_encoder *live, const mc_frame *frames, int count, double gain) {
    mc_find_powers(live->encoder.payload.codec, frames, count, &live->encoder.powers);
    const double own = mc_speech_level(&live->encoder.powers, 0, count) - gain + OFFSET * MC_NEPERS_PER_DB;
    const double fallen = live->level - FALL_A_SECOND * MC_NEPERS_PER_DB * count / MC_FRAME_RATE;
    live->level = live->sent ? MC_CLIP(fallen, own, own + HEADROOM * MC_NEPERS_PER_DB) : own;
    return mc_round((live->level - mc_live_level(0)) / (mc_live_level(1) - mc_live_level(0)), 1, MC_LIVE_LEVELS - 1);
}

static bool choose(mc_live_payload_encoder *live, const mc_frame *frames, int count, size_t size) {
    mc_payload_encoder *encoder = &live->encoder;
    mc_side *side = &encoder->payload.symbols.side;
    const double gain = frames->wide * MC_LN2, budget = 8 * (double)size - HEAD_BITS - MC_SPARE_BITS;
    const int level = encoder->payload.symbols.level = follow_level(live, frames, count, gain);
    side->live = true, side->precision = mc_live_precision(size, count), side->segment_count = 1;
    /* A high band stays once it has shown, since a vowel alone may show none. */
    mc_normalise(&encoder->target, frames, count, mc_live_level(level) + gain, live->sent && side->wide, side);
    for (int tries = 0; tries < 2; tries++) {
        mc_choose_side(&encoder->target, tries ? 0 : budget * (live->lean ? MC_LEAN_SIDE_SHARE : 1), side);
        if (mc_fill_budget(encoder, budget, mc_live_jump(live->sent, level), NULL))
            return true;
    }
    return false;
}

void mc_encode_live(mc_live_payload_encoder *live, const mc_frame *frames, int count, uint8_t *bytes, size_t size) {
    mc_payload_encoder *encoder = &live->encoder;
    mc_runner *runners[] = {&encoder->acoustic, &encoder->analysis, &encoder->payload.synthesis};
    for (int i = 0; i < MC_LENGTH(runners); i++)
        if (live->sent)
            mc_advance(runners[i]);
        else
            mc_forget(runners[i]);
    memset(bytes, 0, size);
    const bool is_sent = !mc_is_silence(encoder->payload.codec, frames, count) && choose(live, frames, count, size);
    live->sent = is_sent ? encoder->payload.symbols.level : 0;
    if (is_sent)
        mc_write_payload(encoder, MC_LIVE_LEVELS, bytes, size);
}
