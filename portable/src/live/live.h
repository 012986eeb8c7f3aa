/* Live talk: short packets of one size, with little delay, over links that lose or damage some. */
#ifndef MC_LIVE_H
#define MC_LIVE_H

#include "model.h"

enum {
    MC_PACKET_MS_UNIT = 160,
    MC_DEFAULT_PACKET_MS = 320,
    MC_LONGEST_PACKET_MS = 480,
    MC_LIVE_FRAMES = MC_LONGEST_PACKET_MS * MC_FRAME_RATE / 1000,
    MC_LOWEST_LIVE_BITRATE = 300,
    MC_LOWEST_PROTECTED_BITRATE = 600,
    MC_HIGHEST_LIVE_BITRATE = 2400,
    MC_MODEL_MARKS = 16,
    MC_ERRORS_MARKER = 0x18, /* the first byte of a packet that is protected against errors, without its parity */
    MC_NUMBERS = 8,          /* packets that are protected against loss count up to this */
};

typedef struct {
    uint8_t bytes[MALCODEC_LIVE_MOST_BYTES + 1]; /* one more, for the command that begins a KISS frame */
    size_t size;
} mc_arrival;

/* ---- bch.c ---- */

enum { MC_LARGEST_FIELD = 1 << 11, MC_MOST_PARITY_BITS = 8 * MALCODEC_LIVE_MOST_BYTES / 2 };

/* The strongest shortened binary BCH code of `size` bytes, whose last `parity_bytes` are its parity. It mends
 * `capacity` wrong bits wherever they lie, or any number within a short burst. */
typedef struct {
    int size, parity_bytes, order, capacity, degree;
    uint16_t powers[2 * MC_LARGEST_FIELD], logs[MC_LARGEST_FIELD];
    uint8_t generator[MC_MOST_PARITY_BITS + 1]; /* a bit in each, lowest power first */
} mc_bch;

/* For 11 to 143 bytes. It does nothing if the code already has this size. */
void mc_design_bch(mc_bch *code, int size, int parity_bytes);
/* Fills in the word's parity. */
void mc_bch_encode(const mc_bch *code, uint8_t *word);
/* Mends the word, and returns how many bits were wrong, or -1 if too many are. */
int mc_bch_decode(const mc_bch *code, uint8_t *word);

/* ---- format.c ---- */

/* What a packet says of its talk. A `packet_ms` of 0 stands for a later version. */
typedef struct {
    int packet_ms, wideband, model_mark, protect;
} mc_live_header;

/* `bytes` holds the payload, and then against loss the spare: the packet before, in a coarser coding. */
typedef struct {
    mc_live_header header;
    int number, mended;
    size_t size, spare_size;
    uint8_t bytes[MALCODEC_LIVE_MOST_BYTES];
} mc_live_packet;

static inline int mc_live_frames(mc_live_header header) {
    return header.packet_ms * MC_FRAME_RATE / 1000;
}

static inline int mc_live_bytes(int bitrate, int packet_ms) {
    return bitrate * packet_ms / 8000;
}

static inline bool mc_same_header(mc_live_header a, mc_live_header b) {
    return a.packet_ms == b.packet_ms && a.wideband == b.wideband && a.model_mark == b.model_mark &&
           a.protect == b.protect;
}

/* An empty packet, with the sizes of its payloads for `size` bytes in all. */
mc_live_packet mc_empty_live_packet(mc_live_header header, size_t size);
void mc_pack_live(mc_bch *code, const mc_live_packet *packet, uint8_t *out, size_t size);
/* What some bytes may be, if their payloads prove whole. Returns how many readings there are. With `mend`, the first
 * byte may be a damaged marker of protection against errors. */
int mc_live_readings(mc_bch *code, const uint8_t *bytes, size_t size, bool mend, mc_live_packet readings[2]);

/* ---- analysis.c ---- */

/* Each packet is analysed afresh, in a window from well before it to a little after. The conditioner is run up to the
 * window's edge in a copy, since what it gives there is not yet final. */
typedef struct {
    mc_conditioner conditioner, copy;
    mc_analyser analyser;
    mc_denoiser denoiser;
    int rate, frames;
    bool is_primed;
    int64_t taken, next; /* samples of input, and the first frame of the next packet */
    float *window;
    int settled; /* samples in the window that are final */
} mc_live_analyser;

/* If `is_primed`, silence as long as the look ahead goes first, so that each packet's worth of audio gives a packet. */
void mc_live_analyser_init(mc_live_analyser *live, mc_pool *pool, const malcodec_model *model,
                           mc_multiplier *multiplier, mc_live_header header, int sample_rate, bool is_primed,
                           bool denoise);
void mc_live_analyser_reset(mc_live_analyser *live);
/* How many packets so many more samples complete. */
int64_t mc_packets_due(const mc_live_analyser *live, size_t count);
/* Takes samples until they complete a packet, and returns whether they did. */
bool mc_analyse_live(mc_live_analyser *live, const int16_t **samples, size_t *count, mc_frame *frames);
/* How many packets hold the rest of the audio, and at least `margin` frames of silence. */
int mc_packets_left(const mc_live_analyser *live, int margin);
/* Gives the next of those. Only a reset may follow them. */
void mc_analyse_rest(mc_live_analyser *live, mc_frame *frames);

/* ---- screening.c ---- */

enum { MC_MISFITS = 24 };

/* Passes whole packets, follows a sender that changes its settings, and reports one that cannot be decoded. */
typedef struct {
    mc_payload *payload;
    int model_mark, protect; /* what is wanted; `protect` is negative for any */
    mc_bch code;
    mc_live_header header, proposed; /* the talk's, with a `packet_ms` of 0 until it is known; and the last packet's */
    mc_live_packet refused[MC_MISFITS]; /* the latest run of packets that may be such a sender's */
    int refused_count;
    int64_t arrived;
} mc_screen;

void mc_screen_init(mc_screen *screen, const malcodec_model *model, mc_payload *payload);
void mc_screen_reset(mc_screen *screen);
/* Returns 1 if the packet is to be played, 0 if not, or an error. */
int mc_admit(mc_screen *screen, const uint8_t *bytes, size_t size, mc_live_packet *packet);
/* `mend` is as for mc_live_readings(). */
bool mc_is_whole_live(mc_screen *screen, const uint8_t *bytes, size_t size, bool mend);
/* The error for a talk that was too short to be reported on the way. */
int mc_finish_screen(const mc_screen *screen);

/* ---- receiver.c ---- */

enum { MC_LATEST = 3 }; /* places by which a packet may be late */

/* One packet's time in a talk, or so many `times` that. It is concealed if its `size` is 0. With `amid_noise`, it may
 * be noise. */
typedef struct {
    int frames, times;
    bool amid_noise;
    size_t size;
    uint8_t bytes[MALCODEC_LIVE_MOST_BYTES];
} mc_slot;

/* Lets a spare stand in for a lost packet. With spares, it runs one packet behind. One that `keeps_time` is for a
 * recording, where delay does no harm: it fills every gap, and holds packets back so that a late one finds its place.
 */
typedef struct {
    bool keeps_time;
    mc_slot held[2 * (MC_LATEST + 1) + 1]; /* those that are kept back, a gap, and the next */
    int held_count, waiting, kept_back;    /* the last two count each of a slot's times */
    int number, damage;
    bool was_sounding; /* in the last whole packet, */
    int64_t waited_ms; /* since which nothing has come for so long */
    int64_t missing, packets, lead_in, concealed, repaired, refused;
    mc_arrival recent[MC_NUMBERS - 1]; /* what came in each of the latest places, the last first */
    int recent_count;
} mc_receiver;

void mc_receiver_reset(mc_receiver *receiver, bool keeps_time);
/* Takes the next packet, which is empty if it was lost. No slot may be due. */
int mc_receive(mc_receiver *receiver, mc_screen *screen, const uint8_t *bytes, size_t size);
mc_slot mc_next_slot(mc_receiver *receiver);

static inline bool mc_has_due_slot(const mc_receiver *receiver) {
    return receiver->waiting > receiver->kept_back;
}

/* ---- guard.c ---- */

/* Turns down the frames that are too far over `loudest`, the level in dBFS that the talk has had, and updates it. */
void mc_guard_level(const mc_codec *codec, double *loudest, mc_frame *frames, int count, bool amid_noise);
void mc_guard_wait(double *loudest, int frames);

/* ---- concealment.c ---- */

enum { MC_NOISE_MEMORY = 150 }; /* frames of the talk, to find its background in */

typedef struct {
    const mc_codec *codec;
    const mc_band *band;
    mc_frame recent[MC_NOISE_MEMORY];
    int count, missing; /* of those, and the frames since the last real one */
} mc_concealer;

void mc_start_concealer(mc_concealer *concealer, const mc_codec *codec, bool wideband);
/* Notes a packet's frames, and makes them as they are to be played. */
void mc_follow(mc_concealer *concealer, mc_frame *frames, int count);
void mc_conceal(mc_concealer *concealer, mc_frame *frames, int count);

/* ---- decoder.c ---- */

struct malcodec_live_decoder {
    mc_pool pool;
    const malcodec_model *model;
    int sample_rate, max_ms, vocoder, lockstep, keeps_time;
    mc_payload payload;
    mc_screen screen;
    mc_receiver receiver;

    bool is_playing, has_sounded, is_flushed, wideband;
    int level, first_packet_ms;
    int64_t played_ms;
    double loudest;
    mc_concealer concealer;
    mc_synthesiser synthesiser;
    mc_resampler resamplers[2];
    float samples[(MC_LIVE_FRAMES + MC_MOST_DELAY) * MC_LONGEST_HOP];
};

#endif
