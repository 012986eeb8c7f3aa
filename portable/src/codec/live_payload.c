/* A live packet's payload. Its symbols stand alone, and its networks read on from the packet before. */
#include "codec/codec.h"

int mc_live_precision(size_t size, int frames) {
    const int rate = 8 * (int)size * MC_FRAME_RATE / frames;
    return 3 + (rate >= 400) + (rate >= 800) + (rate >= 1500);
}

bool mc_read_live(mc_payload *payload, const uint8_t *bytes, size_t size, int frames) {
    mc_range_decoder decoder;
    mc_start_decoder(&decoder, bytes, size);
    payload->symbols.live_size = size;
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

void mc_restore_level(mc_payload *payload) {
    const double gain_db = -0.35, share_taken_back = 0.5; /* the rest makes up for the peaks that coding has blurred */
    const size_t starved_bytes = 5;                       /* so blurred a payload needs all that the postfilter adds */
    const mc_symbols *symbols = &payload->symbols;
    if (!symbols->level || symbols->live_size <= starved_bytes)
        return;
    const mc_band *band = &payload->codec->bands[symbols->side.wide];
    double before = 0, after = 0;
    for (int frame = 0; frame < symbols->frame_count; frame++) {
        mc_frame plain;
        mc_to_frame(band, &payload->features[frame], (float)(mc_live_level(symbols->level) + band->wide * MC_LN2),
                    &plain);
        before += mc_speech_power(payload->codec, &plain);
        after += mc_speech_power(payload->codec, &payload->frames[frame]);
    }
    const double gain = gain_db * MC_NEPERS_PER_DB - share_taken_back * log(after / before);
    for (int frame = 0; frame < symbols->frame_count; frame++)
        mc_amplify(&payload->frames[frame], gain);
}
