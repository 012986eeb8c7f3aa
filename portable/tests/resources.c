/* resources MODEL < SPEECH: what the library takes of the stack and the heap, and what it does when memory runs out.
 * The speech is 16-bit at 16 kHz. It is linked with --wrap=calloc and --wrap=free. */
#include <malcodec.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RATE = 16000, STACK_BYTES = 1 << 20, PAINT = 0xA5, MOST_PACKETS = 64, KINDS = 9 };

static uint32_t flat[4 << 20];
static int16_t speech[4 * RATE], heard[4 * RATE];
static uint8_t empty[16];
static size_t empty_size, flat_size, speech_count, heap_bytes;
static long allocations, blocks, failing = -1; /* so far; now held; and the number of the one that is refused */
static malcodec_model *model;

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-*) */
void *__real_calloc(size_t count, size_t size);
void __real_free(void *block);

void *__wrap_calloc(size_t count, size_t size) {
    if (allocations++ == failing)
        return NULL;
    blocks++, heap_bytes += count * size;
    return __real_calloc(count, size);
}

void __wrap_free(void *block) {
    blocks--;
    __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-*) */

static ptrdiff_t check(ptrdiff_t result) {
    if (result < 0) {
        fprintf(stderr, "%s\n", malcodec_strerror((int)result));
        exit(1);
    }
    return result;
}

/* Gives an inbox an empty recording as text and in a frame, and returns the error. */
static int receive(void) {
    char text[32];
    uint8_t frame[32];
    int error;
    malcodec_inbox *inbox = malcodec_inbox_create((const malcodec_model *[]){model}, 1, NULL, &error);
    if (!error)
        error = malcodec_inbox_add(inbox, text, (size_t)malcodec_to_text(empty, empty_size, text, sizeof text), "Ann");
    if (error >= 0)
        error =
            malcodec_inbox_add(inbox, frame, (size_t)malcodec_to_kiss(empty, empty_size, 0, frame, sizeof frame), NULL);
    malcodec_inbox_destroy(inbox);
    return error;
}

/* Makes and destroys one kind of object, and returns the error. */
static int create(int kind) {
    const int classic[] = {MALCODEC_VOCODER, MALCODEC_CLASSIC, MALCODEC_END};
    const int neural[] = {MALCODEC_VOCODER, MALCODEC_NEURAL, MALCODEC_END};
    const int wide[] = {MALCODEC_SAMPLE_RATE, RATE, MALCODEC_WIDEBAND, 1, MALCODEC_EFFORT, 0, MALCODEC_END};
    const int fitting[] = {MALCODEC_SAMPLE_RATE, RATE, MALCODEC_WIDEBAND, 1, MALCODEC_EFFORT, 10, MALCODEC_END};
    const int largest_talk[] = {MALCODEC_WIDEBAND,     1,           MALCODEC_PACKET_MS, 480, MALCODEC_PROTECT,
                                MALCODEC_AGAINST_LOSS, MALCODEC_END};
    int error;
    if (kind == 0)
        malcodec_model_destroy(malcodec_model_create(flat, flat_size, &error));
    else if (kind == 1)
        malcodec_encoder_destroy(malcodec_encoder_create(model, wide, &error));
    else if (kind < 4)
        malcodec_decoder_destroy(malcodec_decoder_create(model, kind == 2 ? classic : neural, &error));
    else if (kind == 4)
        malcodec_live_encoder_destroy(malcodec_live_encoder_create(model, largest_talk, &error));
    else if (kind == 5)
        malcodec_live_decoder_destroy(malcodec_live_decoder_create(model, neural, &error));
    else if (kind == 7)
        malcodec_splitter_destroy(malcodec_splitter_create(model, NULL, &error));
    else if (kind == 8)
        error = receive();
    else
        malcodec_encoder_destroy(malcodec_encoder_create(model, fitting, &error));
    return error;
}

static void try_every_failure(void) {
    static const char *const names[KINDS] = {"model",           "encoder",      "classic_decoder",
                                             "neural_decoder",  "live_encoder", "live_decoder",
                                             "fitting_encoder", "splitter",     "inbox"};
    const long held = blocks;
    int mishandled = 0;
    for (int kind = 0; kind < KINDS; kind++) {
        allocations = 0, heap_bytes = 0, failing = -1;
        check(create(kind));
        printf("%s %zu\n", names[kind], heap_bytes);
        for (failing = allocations - 1; failing >= 0; failing--) {
            allocations = 0;
            mishandled += create(kind) != MALCODEC_NO_MEMORY || blocks != held;
        }
    }
    printf("mishandled_failures %d\n", mishandled);
}

static void *code_every_way(void *unused) {
    static uint8_t bytes[1 << 16];
    static malcodec_packet packets[MOST_PACKETS];
    const int recording[] = {MALCODEC_SAMPLE_RATE, RATE, MALCODEC_WIDEBAND, 1, MALCODEC_LINK_BYTES, 99,
                             MALCODEC_EFFORT,      1,    MALCODEC_END};
    const int talking[] = {MALCODEC_SAMPLE_RATE, RATE, MALCODEC_PROTECT, MALCODEC_AGAINST_ERRORS, MALCODEC_END};
    for (int vocoder = MALCODEC_CLASSIC; vocoder <= MALCODEC_NEURAL; vocoder++) {
        const int playing[] = {MALCODEC_SALVAGE, 1, MALCODEC_VOCODER, vocoder, MALCODEC_END};
        malcodec_encoder *encoder = malcodec_encoder_create(model, recording, NULL);
        malcodec_decoder *decoder = malcodec_decoder_create(model, playing, NULL);
        malcodec_live_encoder *talker = malcodec_live_encoder_create(model, talking, NULL);
        malcodec_live_decoder *listener = malcodec_live_decoder_create(model, playing + 2, NULL);
        const long before = allocations;
        const ptrdiff_t count =
            check(malcodec_encode_packets(encoder, speech, speech_count, bytes, sizeof bytes, packets, MOST_PACKETS));
        check(malcodec_decoder_open_packets(decoder, packets, (size_t)count));
        check(malcodec_decode(decoder, heard, speech_count));
        const ptrdiff_t size = check(malcodec_live_encode(talker, speech, speech_count, bytes, sizeof bytes));
        const ptrdiff_t each = (ptrdiff_t)malcodec_live_encoder_get(talker, MALCODEC_PACKET_BYTES);
        for (ptrdiff_t at = 0; at < size; at += each) {
            bytes[at + 5] ^= 1;
            check(
                malcodec_live_decode(listener, at == each ? NULL : bytes + at, (size_t)each, heard, (size_t)2 * RATE));
        }
        check(before - allocations);
        malcodec_encoder_destroy(encoder);
        malcodec_decoder_destroy(decoder);
        malcodec_live_encoder_destroy(talker);
        malcodec_live_decoder_destroy(listener);
    }
    return unused;
}

static void *do_nothing(void *unused) {
    return unused;
}

/* How much of its stack a thread writes on. */
static size_t stack_bytes(void *(*work)(void *)) {
    static uint64_t stack[STACK_BYTES / sizeof(uint64_t)];
    pthread_attr_t attributes;
    pthread_t thread;
    memset(stack, PAINT, sizeof stack);
    if (pthread_attr_init(&attributes) || pthread_attr_setstack(&attributes, stack, sizeof stack) ||
        pthread_create(&thread, &attributes, work, NULL) || pthread_join(thread, NULL))
        exit(1);
    size_t clean = 0;
    while (((const uint8_t *)stack)[clean] == PAINT)
        clean++;
    return sizeof stack - clean;
}

int main(int count, char **words) {
    FILE *file = count == 2 ? fopen(words[1], "rb") : NULL;
    if (!file)
        return 2;
    flat_size = fread(flat, 1, sizeof flat, file);
    fclose(file);
    speech_count = fread(speech, sizeof *speech, sizeof speech / sizeof *speech, stdin);
    int error;
    model = malcodec_model_create(flat, flat_size, &error);
    check(error);
    malcodec_encoder *encoder = malcodec_encoder_create(model, NULL, NULL);
    empty_size = (size_t)check(malcodec_encode(encoder, NULL, 0, empty, sizeof empty));
    malcodec_encoder_destroy(encoder);
    printf("stack %zu\n", stack_bytes(code_every_way) - stack_bytes(do_nothing));
    try_every_failure();
    return 0;
}
