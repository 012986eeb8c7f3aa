#ifndef MC_MODEL_H
#define MC_MODEL_H

#include "codec/encoding.h"

struct malcodec_model {
    mc_pool pool;
    int id, other_count;
    const uint16_t *other_ids; /* of the other shipped models, so that their packets are not taken for damage */
    mc_codec codec;
    bool checks_marks; /* a message's mark follows from its payloads */
    bool can_encode;
    mc_encoder_model encoder;
};

/* Whether input at this rate is coded in wideband, unless the caller says. */
static inline bool mc_has_high_band(int sample_rate) {
    return sample_rate > MC_NARROWBAND_RATE;
}

bool mc_is_other_model(const malcodec_model *model, int id);

#endif
