#include "model.h"

enum { NEWEST_VERSION = 2, FACTS = 2, MOST_OTHERS = 64 };

static int load(malcodec_model *model, const void *flat, size_t size) {
    mc_arrays arrays;
    if (!mc_open_arrays(&arrays, flat, size))
        return MALCODEC_BAD_MODEL;
    int shape[3] = {1, 1, -(FACTS + MOST_OTHERS)};
    const uint16_t *facts = mc_find_array(&arrays, "model", "facts", MC_UINT16, shape);
    if (!facts || shape[2] < FACTS || facts[0] < 1 || facts[0] > NEWEST_VERSION)
        return MALCODEC_BAD_MODEL;
    model->id = facts[1];
    model->other_ids = facts + FACTS, model->other_count = shape[2] - FACTS;
    model->checks_marks = mc_has_array(&arrays, "model", "checked_marks");
    const int status = mc_load_codec(&model->codec, &arrays, facts[0]);
    const size_t left = size - arrays.size; /* for the encoder's section */
    if (status || !left)
        return status;
    if (facts[0] != NEWEST_VERSION || !mc_open_arrays(&arrays, arrays.bytes + arrays.size, left) || arrays.size != left)
        return MALCODEC_BAD_MODEL;
    model->can_encode = true;
    mc_load_encoder(&model->encoder, &arrays, &model->codec);
    return arrays.failed ? MALCODEC_BAD_MODEL : MALCODEC_OK;
}

malcodec_model *malcodec_model_create(const void *flat, size_t size, int *error) {
    mc_pool pool = {0};
    malcodec_model *model = mc_allocate(&pool, 1, sizeof *model);
    if (!flat || (uintptr_t)flat % sizeof(float) || !model)
        return mc_created(NULL, pool, MALCODEC_BAD_ARGUMENT, error);
    model->pool = pool;
    return mc_created(model, pool, load(model, flat, size), error);
}

bool mc_is_other_model(const malcodec_model *model, int id) {
    for (int i = 0; i < model->other_count; i++)
        if (model->other_ids[i] == id && id != model->id)
            return true;
    return false;
}

int64_t malcodec_model_get(const malcodec_model *model, int key) {
    if (!model)
        return MALCODEC_BAD_ARGUMENT;
    switch (key) {
    case MALCODEC_MODEL_ID:
        return model->id;
    case MALCODEC_FORMAT_VERSION:
        return model->codec.version;
    case MALCODEC_CAN_ENCODE:
        return model->can_encode;
    default:
        return MALCODEC_BAD_SETTING;
    }
}

void malcodec_model_destroy(malcodec_model *model) {
    if (model)
        mc_release(model->pool);
}
