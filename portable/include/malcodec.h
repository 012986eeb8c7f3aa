/* malcodec: speech at 150 to 2400 bit/s. This header is the whole API, and its manual.
 *
 *     int error;
 *     malcodec_model *model = malcodec_model_create(flat, flat_size, &error);    // from `malcodec export`
 *
 *     const int settings[] = {MALCODEC_SAMPLE_RATE, 16000, MALCODEC_BITRATE, 450, MALCODEC_END};
 *     malcodec_encoder *encoder = malcodec_encoder_create(model, settings, &error);
 *     ptrdiff_t size = malcodec_encode(encoder, speech, speech_count, bytes, sizeof bytes);
 *
 *     malcodec_inbox *inbox = malcodec_inbox_create((const malcodec_model *[]){model}, 1, NULL, &error);
 *     malcodec_inbox_add(inbox, bytes, size, NULL);                              // or a packet, or a whole chat
 *
 *     malcodec_decoder *decoder = malcodec_decoder_create(model, NULL, &error);
 *     for (int message = 0; message < malcodec_inbox_get(inbox, MALCODEC_MESSAGES); message++) {
 *         error = malcodec_decoder_open_message(decoder, inbox, message);
 *         while ((count = malcodec_decode(decoder, samples, 1600)) > 0)
 *             play(samples, count, malcodec_decoder_get(decoder, MALCODEC_SAMPLE_RATE));
 *     }
 *
 * Speech travels in three ways. A *file* holds a whole recording. *Packets* hold a recording too, and each of them
 * decodes alone. *Live packets* are short, of one size, and sent while the talk goes on.
 *
 * Samples are mono and 16-bit. Counts and capacities of samples are in samples, and all others in bytes.
 *
 * Errors are negative. A function that creates something returns NULL instead, and stores the error in `*error` unless
 * that pointer is NULL. Every `destroy` accepts NULL. Coded speech and model files may come from strangers: any bytes
 * give either audio or an error.
 *
 * Only the `create` functions and malcodec_inbox_add() allocate, and there is no global state. Threads may share a
 * model. Any other object is for one thread at a time. A call takes at most 64 kB of stack. With speech-2 at 8 or
 * 16 kHz, a model allocates under 0.5 MB, an encoder under 30 (20 at effort 0), a decoder under 5, either end of a
 * live talk under 2.5, a splitter under 0.2, and an empty inbox under 1.5.
 */
#ifndef MALCODEC_H
#define MALCODEC_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef MALCODEC_API /* define it as __declspec(dllexport) to build a DLL */
#ifdef __GNUC__
#define MALCODEC_API __attribute__((visibility("default")))
#else
#define MALCODEC_API
#endif
#endif

/* ---- Errors ---- */

enum malcodec_error {
    MALCODEC_OK = 0,
    MALCODEC_BAD_ARGUMENT = -1, /* a null or misaligned pointer, or a call that the state or settings forbid */
    MALCODEC_BAD_SETTING = -2,  /* unknown, out of range, or not for this kind of object */
    MALCODEC_NO_MEMORY = -3,
    MALCODEC_SMALL_BUFFER = -4,
    MALCODEC_BAD_MODEL = -5,         /* not a flat model, damaged, or exported for another release of this library */
    MALCODEC_UNSUPPORTED = -6,       /* the model lacks what this needs: its encoder or denoiser, or format version 2 */
    MALCODEC_WRONG_MODEL = -7,       /* the speech was coded with another model */
    MALCODEC_NOT_SPEECH = -8,        /* the bytes are not coded speech, or are acoustic codes */
    MALCODEC_TOO_NEW = -9,           /* they are of a later format version */
    MALCODEC_DAMAGED = -10,          /* they were changed, cut short or added to */
    MALCODEC_MIXED = -11,            /* the packets are from more than one message */
    MALCODEC_TOO_LONG = -12,         /* the speech lasts longer than MALCODEC_MAX_MS, or than the format allows */
    MALCODEC_DOES_NOT_FIT = -13,     /* it cannot be coded in the size that was asked for */
    MALCODEC_WRONG_PROTECTION = -14, /* live packets do not have the MALCODEC_PROTECT that was asked for */
    MALCODEC_CANCELLED = -15,        /* by malcodec_encoder_cancel() */
    MALCODEC_TOO_LARGE = -16,        /* more than an inbox takes */
    MALCODEC_LIVE_TALK = -17         /* an inbox was given live packets */
};

/* A sentence for an error, in English. It is never NULL. */
MALCODEC_API const char *malcodec_strerror(int error);

/* ---- Settings and facts ----
 *
 * Settings are a list of keys, each followed by its value, and then MALCODEC_END. NULL is the empty list. The `get`
 * functions take a key and return its value, or MALCODEC_BAD_SETTING. A later release only adds keys.
 *
 * E: encoder, D: decoder, LE: live encoder, LD: live decoder, M: model, I: inbox, IM: an inbox's message, S: splitter,
 * L: link.
 */
enum malcodec_key {
    MALCODEC_END = 0,

    /* E, LE: of the input, from 4000 to 192000 Hz; 8000 by default.
     * D, LD: of the output, in the same range. By default, 16000 for wideband speech and otherwise 8000. */
    MALCODEC_SAMPLE_RATE = 1,
    /* E: 150 to 2400 bit/s, a ceiling on all the bytes of any recording of 3 s or more. By default 800, unless a size
     * or a link is given. LE: 300 to 2400; 800 by default. S: the encoder's at the start, where it is known. */
    MALCODEC_BITRATE = 2,
    /* E, LE: 1 codes speech up to 8 kHz, and 0 up to 4, in the same bytes. By default 1 for input above 8000 Hz.
     * D, LD and IM report it. */
    MALCODEC_WIDEBAND = 3,
    /* E: a file is the best that fits in this many bytes. With MALCODEC_BITRATE, both limits hold. An encoder with
     * this setting makes no packets. I: the most in one piece, up to 256 MiB. */
    MALCODEC_MAX_BYTES = 4,
    /* E: the size of one message on a link. A file must fit in it at MALCODEC_BITRATE, or else at 450 bit/s, and then
     * takes no more than that rate, or else 800. Packets are one such file if it fits, and otherwise of this size, at
     * 450 by default. */
    MALCODEC_LINK_BYTES = 5,
    /* E: the most bytes in a packet, 50 or more; 200 by default. LE reports the size of its packets. */
    MALCODEC_PACKET_BYTES = 6,
    /* LE: the speech in a packet: 160, 320 (the default) or 480 ms. LD reports it, or 0 before the first packet. */
    MALCODEC_PACKET_MS = 7,
    /* D: 1 plays whatever is intact, with silence for the rest, where damage would be an error. */
    MALCODEC_SALVAGE = 8,
    /* D, LD: refuse speech that lasts longer, since a few bytes can declare hours. 0 is no limit. By default 24 hours
     * for D, and no limit for LD. */
    MALCODEC_MAX_MS = 9,
    /* D: 1 plays the smooth path without the residual codes. */
    MALCODEC_PATH_ONLY = 10,
    /* D, LD: a malcodec_vocoder, which they also report. The default is the Python's, as the model was exported. */
    MALCODEC_VOCODER = 11,
    /* E: 1 makes a link's message or each packet the best that fits. The bit rate then only sets how many there are.
     * By default 1 only for a MALCODEC_LINK that charges by the message, with no MALCODEC_BITRATE. */
    MALCODEC_FILL = 12,
    /* LE: a malcodec_protection, which needs 600 bit/s or more. The bit rate counts every byte.
     * LD: play only packets that have this one. By default it plays any, and reports theirs. */
    MALCODEC_PROTECT = 13,
    /* 1 suits a loop that expects a packet for a packet's worth of samples. LE: 80 ms of silence go before each over.
     * LD: every call from the first whole packet on gives a packet's worth or more, and silence fills the delay. */
    MALCODEC_LOCKSTEP = 14,
    /* E: 0 to 10, how long to search for the bytes that keep the words best. The sizes and the decoder stay the same.
     * By default 2, or 5 on a link. 2 takes about 10 times as long as 0, 5 about 30 times, and 10 about 150. */
    MALCODEC_EFFORT = 15,
    /* E: a link, from malcodec_link_index(). It sets MALCODEC_LINK_BYTES, and the default of MALCODEC_FILL. */
    MALCODEC_LINK = 16,
    /* E: 1 if the bytes will go through malcodec_to_text(). The link's limit is then that on its text, and the three
     * sizes count characters. Packets need 68 or more. */
    MALCODEC_TEXT = 17,
    /* S: 1 for KISS frames, and 0 for bare packets. By default, its first bytes decide. */
    MALCODEC_KISS = 18,
    /* S: 1 waits for a talk through any amount of noise, as from a modem. Otherwise it gives up after 8 kB. */
    MALCODEC_WAITS = 19,
    /* LD: 1 suits a recording of a talk, where delay does no harm. With protection against loss, it then runs four
     * packets behind, puts late ones in their places, and fills whole gaps. It needs malcodec_live_decode_more(). */
    MALCODEC_KEEPS_TIME = 20,
    /* E, LE: 0 keeps the background. By default it is taken out of the speech, which adds no delay. */
    MALCODEC_DENOISE = 21,

    /* These can only be read. */
    MALCODEC_MODEL_ID = 100,        /* M, D: the 16 bits by which coded speech names the model */
    MALCODEC_FORMAT_VERSION = 101,  /* M, D: 1 or 2 */
    MALCODEC_CAN_ENCODE = 102,      /* M: 0 for version 1, and after `export --decoder-only` */
    MALCODEC_SAMPLES = 103,         /* D: all that malcodec_decode() will give. LE: the input for one packet */
    MALCODEC_PIECES = 104,          /* D: the chunks or packets that are played. LD: the packets played so far */
    MALCODEC_SKIPPED = 105,         /* D: the faults that salvage passed over. LD: the packets refused as damaged */
    MALCODEC_LOST_SAMPLES = 106,    /* D: the silence that stands for missing pieces. LD: see malcodec_live_decode() */
    MALCODEC_HAS_END = 107,         /* D: 0 if the last piece is missing, so that the true length is unknown */
    MALCODEC_CODED_BYTES = 108,     /* D: the size of the pieces that are played, without padding and repeats */
    MALCODEC_CONCEALED = 109,       /* LD: the packets that were lost or refused, and could not be played */
    MALCODEC_REPAIRED = 110,        /* LD: those that were played only thanks to their protection */
    MALCODEC_LINK_CHARACTERS = 111, /* L: the most in one message of text */
    MALCODEC_TEXT_PAUSE_MS = 113,   /* L: the link drops a text that follows another sooner than this */
    MALCODEC_MESSAGES = 114,        /* I: how many it holds */
    MALCODEC_STRANGERS = 115,       /* I: the intact files and packets that were of a model that it lacks */
    MALCODEC_WHOLE = 116,           /* IM: 1 if nothing is missing, and its packets are not known to be mixed */
    MALCODEC_IS_FILE = 117,         /* IM: 0 if it came as packets. E: 0 if its last recording went as packets */
    MALCODEC_REPEATS = 118,         /* I: the files and packets that it already held */
    MALCODEC_LATEST = 119           /* I: the message that the last file or packet was part of */
};

enum malcodec_vocoder { MALCODEC_CLASSIC = 1, MALCODEC_NEURAL = 2 };

enum malcodec_protection {
    MALCODEC_UNPROTECTED = 0,
    MALCODEC_AGAINST_LOSS = 1,  /* adds a coarser copy of the packet before, and a packet of delay in the decoder */
    MALCODEC_AGAINST_ERRORS = 2 /* adds a code that mends flipped bits */
};

/* ---- Links ---- */

/* The index of a link such as "meshtastic", in any letter case, or MALCODEC_BAD_SETTING. */
MALCODEC_API int malcodec_link_index(const char *name);

/* A link's MALCODEC_LINK_BYTES, MALCODEC_LINK_CHARACTERS or MALCODEC_TEXT_PAUSE_MS, or MALCODEC_FILL, which is 1 if it
 * charges by the message. */
MALCODEC_API int malcodec_link_get(int index, int key);

/* The first two of those, by the link's name. */
MALCODEC_API int malcodec_link_bytes(const char *name);
MALCODEC_API int malcodec_link_characters(const char *name);

/* The name of each known link, for an index from 0 up, and then NULL. */
MALCODEC_API const char *malcodec_link_name(int index);

/* Writes a file or a packet as base64, which takes 4 characters for 3 bytes, and a final zero. Returns the length. */
MALCODEC_API ptrdiff_t malcodec_to_text(const uint8_t *bytes, size_t size, char *text, size_t capacity);

#define MALCODEC_KISS_LEAST_BYTES 15 /* a TNC drops a shorter packet */

/* Writes it as a KISS frame for a TNC or an RNode, with zeros up to `least` bytes, which must be 0 for a live packet.
 * Returns the frame's size, at most 3 + 2 * size + least. */
MALCODEC_API ptrdiff_t malcodec_to_kiss(const uint8_t *bytes, size_t size, size_t least, uint8_t *frame,
                                        size_t capacity);

/* ---- Models ----
 *
 * `malcodec export OUT` writes a model as one flat file. Speech decodes only with the model that coded it. To read
 * both format versions, export speech-2 and speech-1, and give both to an inbox.
 */
typedef struct malcodec_model malcodec_model;

/* Checks a flat model, which is then used in place: it may be mapped from a file, or lie in read-only memory. `flat`
 * must be aligned to 4 bytes, and stay unchanged until the model is destroyed. */
MALCODEC_API malcodec_model *malcodec_model_create(const void *flat, size_t size, int *error);

MALCODEC_API int64_t malcodec_model_get(const malcodec_model *model, int key);

/* Destroy a model after the encoders and decoders that use it. */
MALCODEC_API void malcodec_model_destroy(malcodec_model *model);

/* ---- Encoding recordings ---- */

typedef struct malcodec_encoder malcodec_encoder;

typedef struct malcodec_packet {
    const uint8_t *bytes;
    size_t size;
} malcodec_packet;

/* An encoder serves any number of recordings, one after another. */
MALCODEC_API malcodec_encoder *malcodec_encoder_create(const malcodec_model *model, const int *settings, int *error);

/* A capacity that is enough for any one call of this section that is given `count` samples. */
MALCODEC_API size_t malcodec_encode_bound(const malcodec_encoder *encoder, size_t count);

/* Encodes a whole recording of up to 96 hours as a file, and returns its size. */
MALCODEC_API ptrdiff_t malcodec_encode(malcodec_encoder *encoder, const int16_t *samples, size_t count, uint8_t *bytes,
                                       size_t capacity);

/* Encodes a whole recording of up to 90 minutes as packets, and returns how many there are. They lie back to back in
 * `bytes`, and `packets` says where. There are never more than one, plus one for each 160 ms. */
MALCODEC_API ptrdiff_t malcodec_encode_packets(malcodec_encoder *encoder, const int16_t *samples, size_t count,
                                               uint8_t *bytes, size_t capacity, malcodec_packet *packets,
                                               size_t most_packets);

/* Encodes a file of any length piece by piece, to a bit rate: neither a size nor a link may be set. `push` returns
 * the bytes that are ready, often 0, and `flush` ends the recording and returns the rest. Joined, they are the bytes
 * of malcodec_encode(). Until the flush, the two calls above are refused. MALCODEC_BAD_ARGUMENT changes nothing, and
 * any other error drops the recording. */
MALCODEC_API ptrdiff_t malcodec_encoder_push(malcodec_encoder *encoder, const int16_t *samples, size_t count,
                                             uint8_t *bytes, size_t capacity);
MALCODEC_API ptrdiff_t malcodec_encoder_flush(malcodec_encoder *encoder, uint8_t *bytes, size_t capacity);

/* Has malcodec_encode() and malcodec_encode_packets() call `progress` after each chunk or packet, and with an effort
 * many times within each, with a share of the work that rises to 1. With an effort, `push` and `flush` call it too, and
 * the share starts again for each chunk. It may only cancel the encoder. NULL turns it off. */
MALCODEC_API void malcodec_encoder_watch(malcodec_encoder *encoder, void (*progress)(void *user, double share),
                                         void *user);

/* For `progress` to call, as when the user has pressed Stop. The call under way then returns MALCODEC_CANCELLED
 * without coding another chunk, and the encoder is ready for a new recording. */
MALCODEC_API void malcodec_encoder_cancel(malcodec_encoder *encoder);

/* Tells MALCODEC_WIDEBAND, MALCODEC_PACKET_BYTES, MALCODEC_FILL and MALCODEC_EFFORT as they came out. */
MALCODEC_API int64_t malcodec_encoder_get(const malcodec_encoder *encoder, int key);

MALCODEC_API void malcodec_encoder_destroy(malcodec_encoder *encoder);

/* ---- Receiving ----
 *
 * An inbox takes whatever arrives, in any order, and sorts the speech in it into messages. They are numbered from 0 in
 * the order in which they began. docs/framing.md says how they are found.
 */
typedef struct malcodec_inbox malcodec_inbox;

/* The samples from `start` up to `end`, which is -1 if it is not known. */
typedef struct malcodec_stretch {
    int64_t start, end;
} malcodec_stretch;

/* It finds the speech of any of these models, which must outlive it. */
MALCODEC_API malcodec_inbox *malcodec_inbox_create(const malcodec_model *const *models, size_t count,
                                                   const int *settings, int *error);

/* Takes a packet, files, KISS frames, or text in UTF-8, 16 or 32 with any of those among its words. KISS may be cut
 * anywhere, but any other piece must hold whole packets or chunks. The parts of different senders never mix; `sender`
 * is NULL if it is not known. What is kept is copied, and while it is searched, text takes 7 times its size.
 *
 * Returns how many packets and files it found, repeats included, which is 0 amid a KISS frame. Or else the error says
 * what the piece seems to be, and the inbox goes on. By default a piece has at most 64 MiB, or 1 GiB if it is a file.
 * An inbox holds 65,536 messages. Its MALCODEC_SKIPPED counts damaged files, and KISS frames that held no speech. */
MALCODEC_API int malcodec_inbox_add(malcodec_inbox *inbox, const void *bytes, size_t size, const char *sender);

/* The most bytes in a piece that begins with this one, so that a caller need read no further. */
MALCODEC_API int malcodec_inbox_limit(const malcodec_inbox *inbox, uint8_t first_byte);

MALCODEC_API int64_t malcodec_inbox_get(const malcodec_inbox *inbox, int key);

/* Tells a message's own facts, and a decoder's: its rate, bandwidth and model, and its samples, lost samples, pieces,
 * bytes and end so far. One that lacks nothing and is not MALCODEC_WHOLE has packets of more than one message. */
MALCODEC_API int64_t malcodec_message_get(const malcodec_inbox *inbox, int message, int key);

/* The model that decodes it, and who sent it. Each is NULL if there is none. */
MALCODEC_API const malcodec_model *malcodec_message_model(const malcodec_inbox *inbox, int message);
MALCODEC_API const char *malcodec_message_sender(const malcodec_inbox *inbox, int message);

/* Returns how many stretches are missing, and writes the first `most`, at the message's MALCODEC_SAMPLE_RATE. */
MALCODEC_API ptrdiff_t malcodec_message_missing(const malcodec_inbox *inbox, int message, malcodec_stretch *stretches,
                                                size_t most);

/* The same for the packets that have come, or the chunks of a file, which joined are that file. They are in order of
 * time, and last as long as the message. */
MALCODEC_API ptrdiff_t malcodec_message_pieces(const malcodec_inbox *inbox, int message, malcodec_packet *pieces,
                                               size_t most);

/* Forgets a message that has been dealt with. The later ones move down by one. If it arrives again, it is new. */
MALCODEC_API int malcodec_inbox_remove(malcodec_inbox *inbox, int message);

MALCODEC_API void malcodec_inbox_destroy(malcodec_inbox *inbox);

/* ---- Decoding recordings ---- */

typedef struct malcodec_decoder malcodec_decoder;

/* A decoder serves any number of recordings, one after another. */
MALCODEC_API malcodec_decoder *malcodec_decoder_create(const malcodec_model *model, const int *settings, int *error);

/* Checks a whole file's framing, model and length, after which malcodec_decoder_get() describes it, or repeats the
 * error. Zeros that a link has added do no harm. The bytes are not copied: keep them until the last malcodec_decode().
 */
MALCODEC_API int malcodec_decoder_open(malcodec_decoder *decoder, const uint8_t *bytes, size_t size);

/* The same for any of a message's packets, in any order and with any repeats. Over 65,536 are MALCODEC_TOO_LONG. A
 * message that went whole, as a file, counts as a packet. Keep the list too. The audio starts at the message's time 0,
 * is silent where packets are missing, and ends with the latest. Of several messages, salvage plays the one of which
 * most has come. */
MALCODEC_API int malcodec_decoder_open_packets(malcodec_decoder *decoder, const malcodec_packet *packets, size_t count);

/* The same for an inbox's message, with silence for what is missing. The decoder must have the message's model. Keep
 * the message, and open it again once more of it has come. */
MALCODEC_API int malcodec_decoder_open_message(malcodec_decoder *decoder, const malcodec_inbox *inbox, int message);

/* Writes the next samples and returns their number, which is `capacity` until the end, and then 0. The audio is
 * aligned with the encoder's input, and as long. Without salvage, damage that passed the checksums is an error here,
 * which comes after the samples before it. */
MALCODEC_API ptrdiff_t malcodec_decode(malcodec_decoder *decoder, int16_t *samples, size_t capacity);

MALCODEC_API int64_t malcodec_decoder_get(const malcodec_decoder *decoder, int key);

MALCODEC_API void malcodec_decoder_destroy(malcodec_decoder *decoder);

/* ---- Live talk ----
 *
 * The link must keep the packets in order and at their length, and say which were lost. A packet has
 * bitrate * packet_ms / 8000 bytes, rounded down. Live talk needs a model of version 2.
 */
typedef struct malcodec_live_encoder malcodec_live_encoder;
typedef struct malcodec_live_decoder malcodec_live_decoder;

#define MALCODEC_LIVE_MOST_BYTES 144 /* in a packet */
#define MALCODEC_LIVE_MOST_MS 2000   /* of audio from one call of the decoder, when it learns of several losses */

MALCODEC_API malcodec_live_encoder *malcodec_live_encoder_create(const malcodec_model *model, const int *settings,
                                                                 int *error);

/* Takes any number of samples, writes the packets that they complete back to back, and returns their bytes. A packet
 * comes out 80 ms after its last sample went in. So MALCODEC_SAMPLES at a time give nothing at first, and then one
 * packet a call. If the packets would not fit in `capacity`, nothing is taken. */
MALCODEC_API ptrdiff_t malcodec_live_encode(malcodec_live_encoder *encoder, const int16_t *samples, size_t count,
                                            uint8_t *bytes, size_t capacity);

/* Ends an over with up to three packets, with which a decoder plays all of it. Silence fills them. The talk may go on.
 */
MALCODEC_API ptrdiff_t malcodec_live_encoder_pause(malcodec_live_encoder *encoder, uint8_t *bytes, size_t capacity);

/* Ends the talk with up to three packets. The encoder can then begin another. */
MALCODEC_API ptrdiff_t malcodec_live_encoder_flush(malcodec_live_encoder *encoder, uint8_t *bytes, size_t capacity);

/* Changes a setting from the next packet on. Only MALCODEC_BITRATE can change, and a decoder follows at once. */
MALCODEC_API int malcodec_live_encoder_set(malcodec_live_encoder *encoder, int key, int value);

MALCODEC_API int64_t malcodec_live_encoder_get(const malcodec_live_encoder *encoder, int key);

MALCODEC_API void malcodec_live_encoder_destroy(malcodec_live_encoder *encoder);

/* The duration that a live packet's first byte declares, which helps to cut a pipe up. It is 0 for a later version, and
 * for protection against errors, whose packets declare it in their second byte. */
MALCODEC_API int malcodec_live_packet_ms(uint8_t first_byte);

MALCODEC_API malcodec_live_decoder *malcodec_live_decoder_create(const malcodec_model *model, const int *settings,
                                                                 int *error);

/* Takes the next packet, or NULL for one that was lost, and returns the number of samples: a packet's worth, running
 * slightly behind. `capacity` must hold MALCODEC_LIVE_MOST_MS at the output's rate, taken as 16000 Hz if it is not set.
 *
 * A damaged packet is concealed as a lost one is. Before the first whole packet there is no audio, and that packet
 * settles the rate. To stay aligned with the talker's time, put MALCODEC_LOST_SAMPLES of silence before its samples.
 * Several packets in a row of another model or version are an error, after which decoding can go on. With protection
 * against loss, copies and late packets are dropped. Losses that only the numbers show are counted, and up to three in
 * a row are filled. */
MALCODEC_API ptrdiff_t malcodec_live_decode(malcodec_live_decoder *decoder, const uint8_t *packet, size_t size,
                                            int16_t *samples, size_t capacity);

/* With MALCODEC_KEEPS_TIME, call this after each malcodec_live_decode() until it returns 0, for the rest of a gap. */
MALCODEC_API ptrdiff_t malcodec_live_decode_more(malcodec_live_decoder *decoder, int16_t *samples, size_t capacity);

/* Says that nothing has come for so much longer. With their numbers, that shows how many packets a long gap lost. */
MALCODEC_API void malcodec_live_decoder_wait(malcodec_live_decoder *decoder, int milliseconds);

/* 1 if these bytes are exactly one whole packet of the decoder's model, and otherwise 0. The talk is not affected. */
MALCODEC_API int malcodec_live_is_whole(malcodec_live_decoder *decoder, const uint8_t *packet, size_t size);

/* Ends the talk, and returns the number of its last samples. The next packet begins another talk. */
MALCODEC_API ptrdiff_t malcodec_live_decoder_flush(malcodec_live_decoder *decoder, int16_t *samples, size_t capacity);

MALCODEC_API int64_t malcodec_live_decoder_get(const malcodec_live_decoder *decoder, int key);

MALCODEC_API void malcodec_live_decoder_destroy(malcodec_live_decoder *decoder);

/* A splitter finds live packets in a file or on a pipe, where nothing marks their ends, or among the KISS frames of
 * other stations. A listener may join anywhere, and a dropped or added byte costs one packet. */
typedef struct malcodec_splitter malcodec_splitter;

typedef void malcodec_packet_function(void *user, const uint8_t *packet, size_t size);

MALCODEC_API malcodec_splitter *malcodec_splitter_create(const malcodec_model *model, const int *settings, int *error);

/* Takes the next bytes, which may be cut anywhere, or with a `size` of 0 their end. It calls `take` with each packet
 * as soon as that has come: damaged ones too, so that they keep their time. Returns MALCODEC_NOT_SPEECH once bare bytes
 * have proved to be no talk. */
MALCODEC_API int malcodec_split(malcodec_splitter *splitter, const uint8_t *bytes, size_t size,
                                malcodec_packet_function *take, void *user);

/* MALCODEC_SKIPPED counts the frames that were left out, or the bare bytes before the first packet. Of bare bytes,
 * MALCODEC_PACKET_BYTES is the size of the first whole packet, and MALCODEC_HAS_END is 0 if they stop within one. */
MALCODEC_API int64_t malcodec_splitter_get(const malcodec_splitter *splitter, int key);

MALCODEC_API void malcodec_splitter_destroy(malcodec_splitter *splitter);

#ifdef __cplusplus
}
#endif

#endif
