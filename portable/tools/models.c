/* The model that --model names, or the shipped ones that are built into the program. */

#include <sys/mman.h>

#include "malc.h"

/* The assembler takes in each flat model, from the folder that the build names. */
#ifdef __APPLE__
#define READ_ONLY ".const_data"
#else
#define READ_ONLY ".section .rodata"
#endif
#define EMBED(name, file)                                                                                              \
    __asm__(READ_ONLY "\n.balign 64\n" #name ":\n.incbin \"" MALC_MODEL_FOLDER "/" file "\"\n" #name "_end:\n.text");  \
    extern const uint8_t name[] __asm__(#name), name##_end[] __asm__(#name "_end")

EMBED(speech_1, "speech-1.bin");
EMBED(speech_2, "speech-2.bin");

static const struct {
    const char *name;
    const uint8_t *start, *end;
} SHIPPED[] = {{"speech-2", speech_2, speech_2_end}, {"speech-1", speech_1, speech_1_end}}; /* the default first */

enum { SHIPPED_COUNT = sizeof SHIPPED / sizeof *SHIPPED, LARGEST_MODEL = 1 << 28 };
enum { SECTION_SIZE_AT = 12 }; /* in a flat model's header */

static malcodec_model *read_model(const char *path) {
    static Buffer flat;
    int error;
    Input input = open_input(path);
    read_until(&input, &flat, LARGEST_MODEL);
    close_input(&input);
    if (flat.size >= 2 && !memcmp(flat.bytes, "PK", 2))
        fail(path, "malc needs this model as a flat file: malcodec export OUT --model %s", path);
    malcodec_model *model = malcodec_model_create(flat.bytes, flat.size, &error);
    checked(path, model ? MALCODEC_OK : error);
    return model;
}

/* A model's first section is enough to decode with, and then the rest never comes into memory. */
static malcodec_model *built_in(const Options *options, int number) {
    const uint8_t *start = SHIPPED[number].start;
    int error;
    uint32_t first_section;
    memcpy(&first_section, start + SECTION_SIZE_AT, sizeof first_section);
    size_t size = (uintptr_t)SHIPPED[number].end - (uintptr_t)start;
    if (options->command != ENCODE && first_section < size)
        size = first_section;
    malcodec_model *model = malcodec_model_create(start, size, &error);
    checked("the built-in model", model ? MALCODEC_OK : error);
    return model;
}

/* Checking a model takes it into memory, and an older one is seldom used. The system reads it again if it is. */
static void put_away(const uint8_t *start, const uint8_t *end) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), size = (uintptr_t)end - (uintptr_t)start;
    size_t lead = page - (uintptr_t)start % page;
    madvise((void *)(start + lead), (size - lead) / page * page, MADV_DONTNEED);
}

const malcodec_model *chosen_model(const Options *options) {
    const char *name = options->model;
    for (int i = 0; i < SHIPPED_COUNT; i++) {
        if (!name || (!strcmp(name, SHIPPED[i].name) && access(name, F_OK)))
            return built_in(options, i);
    }
    return read_model(name);
}

size_t decoding_models(const Options *options, const malcodec_model *models[MOST_MODELS]) {
    size_t count = 0;
    if (options->model)
        models[count++] = chosen_model(options);
    for (int i = SHIPPED_COUNT - 1; i >= 0; i--) {
        models[count + (size_t)i] = built_in(options, i);
        if (i)
            put_away(SHIPPED[i].start, SHIPPED[i].end);
    }
    return count + SHIPPED_COUNT;
}
