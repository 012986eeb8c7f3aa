/* A live packet's payload. Its symbols stand alone, and its networks read on from the packet before. */
#include "codec/codec.h"

int mc_live_precision(size_t size, int frames) {
    const int rate = 8 * (int)size * MC_FRAME_RATE / frames;
    return 3 + (rate >= 400) + (rate >= 800) + (rate >= 1500);
}

bool mc_read_live(mc_payload *payload, const uint8_t *bytes, size_t size, int frames) {
    mc_range_decoder decoder;
    mc_start_decoder(&decoder, bytes, size);
    payload->symbols.frame_count = frames;
    payload->symbols.level = mc_read_uniform(&decoder, MC_LIVE_LEVELS);
    const size_t used = mc_without_zeros(bytes, size);
    if (!payload->symbols.level)
        return !used;
    mc_read_symbols(payload, &decoder, mc_live_precision(size, frames));
    return (used <= mc_coded_size(&decoder) && mc_coded_size(&decoder) <= size) || (MC_FUZZING && size % 2 == 0);
}

void mc_decode_live(mc_payload *payload, int *level) {
    const int before = *level;
    if (!before) {
        mc_forget(&payload->synthesis);
        mc_forget(&payload->smoother);
    }
    *level = payload->symbols.level;
    mc_decode_symbols(payload, mc_live_level(*level), mc_live_jump(before, *level));
    mc_advance(&payload->synthesis);
    mc_advance(&payload->smoother);
}
