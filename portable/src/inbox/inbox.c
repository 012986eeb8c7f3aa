/* The inbox's calls, and the order in which a piece is searched. */
#include "inbox/inbox.h"

enum { LARGEST_PIECE = 1 << 26, LARGEST_FILE = 1 << 30, LARGEST_FRAME = 1 << 17, MOST_MODELS = 64 };
enum { KISS_END = 0xC0, MOST_LIVE_TRIALS = 8 };

malcodec_inbox *malcodec_inbox_create(const malcodec_model *const *models, size_t count, const int *settings,
                                      int *error) {
    mc_pool pool = {0};
    malcodec_inbox *inbox = mc_allocate(&pool, 1, sizeof *inbox);
    if (models && count && count <= MOST_MODELS && inbox)
        MC_ALLOCATE(&pool, inbox->triers, count);
    if (!inbox || !inbox->triers)
        return mc_created(NULL, pool, MALCODEC_BAD_ARGUMENT, error);
    for (size_t i = 0; i < count; i++) {
        mc_trier *trier = &inbox->triers[inbox->model_count++];
        trier->model = models[i];
        if (!models[i])
            return mc_created(NULL, pool, MALCODEC_BAD_ARGUMENT, error);
        mc_symbols_init(&trier->payload, &pool, &models[i]->codec, MC_MOST_FRAMES);
        if (!inbox->screen.payload && models[i]->codec.version == 2)
            mc_screen_init(&inbox->screen, models[i], &trier->payload);
    }
    const mc_setting known[] = {{MALCODEC_MAX_BYTES, 1, LARGEST_FILE / 4, &inbox->max_bytes}};
    inbox->believed_id = inbox->unknown_id = -1;
    inbox->pool = pool;
    return mc_created(inbox, pool, mc_read_settings(settings, known, MC_LENGTH(known)), error);
}

void malcodec_inbox_destroy(malcodec_inbox *inbox) {
    for (int number = 0; inbox && number < inbox->count; number++)
        mc_release(inbox->messages[number]->pool);
    if (inbox)
        mc_release(inbox->pool);
}

static bool take_alone(mc_search *search, malcodec_packet piece) {
    return mc_begins_file(search->inbox, piece) ? mc_take_files(search, piece, NULL, 0) : mc_take_padded(search, piece);
}

/* Other bytes hold what looks like a frame now and then, so frames that hold nothing count only if there is some sign
 * of KISS. */
static bool take_frames(mc_search *search, mc_sender *sender, malcodec_packet piece) {
    malcodec_inbox *inbox = search->inbox;
    mc_kiss_reader *reader = &sender->reader;
    if (!reader->body && memchr(piece.bytes, KISS_END, piece.size))
        reader->capacity = MC_ALLOCATE(&inbox->pool, reader->body, LARGEST_FRAME) ? LARGEST_FRAME : 0;
    /* A packet may begin as a frame does, but not as one for the first port. */
    sender->sends_kiss |= piece.bytes[0] == KISS_END && (piece.bytes[piece.size - 1] == KISS_END || !piece.bytes[1]);
    int others = 0;
    for (malcodec_packet frame; reader->body && mc_next_frame(reader, &piece.bytes, &piece.size, &frame);) {
        if (frame.bytes && take_alone(search, frame)) {
            sender->sends_kiss = true;
            continue;
        }
        if (frame.bytes && sender->sends_kiss) {
            mc_identify(search, frame);
            search->live += others < MOST_LIVE_TRIALS && inbox->screen.payload &&
                            mc_is_whole_live(&inbox->screen, frame.bytes, frame.size, false);
        }
        others++;
    }
    search->damaged += sender->sends_kiss ? others : 0;
    return search->finds;
}

/* Why frames hold nothing. Bytes that complete no frame are no error. */
static int refusal_of_frames(const mc_search *search) {
    if (search->strangers)
        return MALCODEC_WRONG_MODEL;
    if (2 * search->live > MC_MIN(search->damaged, MOST_LIVE_TRIALS))
        return MALCODEC_LIVE_TALK;
    return search->damaged ? MALCODEC_NOT_SPEECH : MALCODEC_OK;
}

/* Why any other piece does. */
static int refusal(mc_search *search, malcodec_packet piece) {
    const bool is_binary = !mc_is_text(piece), seems_packet = is_binary && mc_identify(search, piece);
    mc_screen *screen = &search->inbox->screen;
    if (search->strangers)
        return MALCODEC_WRONG_MODEL;
    if (is_binary && screen->payload && mc_begins_talk(screen, piece.bytes, piece.size))
        return MALCODEC_LIVE_TALK;
    search->damaged = MC_MAX(search->damaged, mc_begins_file(search->inbox, piece));
    if (search->damaged || search->seems_damaged || (seems_packet && piece.size <= MC_LARGEST_CHUNK))
        return MALCODEC_DAMAGED;
    return is_binary && mc_check_start(piece.bytes, piece.size) == MALCODEC_TOO_NEW ? MALCODEC_TOO_NEW
                                                                                    : MALCODEC_NOT_SPEECH;
}

/* The first step that finds anything wins. Returns why none did, or 0. */
static int search_piece(mc_search *search, mc_sender *sender, malcodec_packet piece) {
    const bool is_amid_frames = sender->sends_kiss && mc_awaits_frame(&sender->reader);
    if ((!is_amid_frames && take_alone(search, piece)) || take_frames(search, sender, piece))
        return MALCODEC_OK;
    const mc_search frames = *search;
    const bool is_kiss = sender->sends_kiss && (frames.damaged || mc_awaits_frame(&sender->reader));
    search->damaged = search->strangers = 0;
    if (is_amid_frames && take_alone(search, piece)) {
        sender->sends_kiss = false, search->damaged = 0;
        return MALCODEC_OK;
    }
    if (!mc_begins_file(search->inbox, piece))
        mc_take_files(search, piece, NULL, 0);
    if (!search->finds && piece.size <= (size_t)MC_MAX(search->inbox->max_bytes, LARGEST_PIECE))
        mc_take_text(search, piece);
    if (is_kiss)
        search->damaged = frames.damaged, search->strangers = frames.strangers;
    return search->found_bytes ? MALCODEC_OK : is_kiss ? refusal_of_frames(search) : refusal(search, piece);
}

int malcodec_inbox_limit(const malcodec_inbox *inbox, uint8_t first_byte) {
    if (!inbox)
        return MALCODEC_BAD_ARGUMENT;
    return inbox->max_bytes ? inbox->max_bytes : mc_has_magic(first_byte) ? LARGEST_FILE : LARGEST_PIECE;
}

int malcodec_inbox_add(malcodec_inbox *inbox, const void *bytes, size_t size, const char *name) {
    const malcodec_packet piece = {bytes, size};
    if (!inbox || (size && !bytes))
        return MALCODEC_BAD_ARGUMENT;
    if (!size)
        return MALCODEC_NOT_SPEECH;
    if (size > (size_t)malcodec_inbox_limit(inbox, piece.bytes[0]))
        return MALCODEC_TOO_LARGE;
    inbox->pool.failed = false;
    mc_sender *sender = mc_sender_named(inbox, name ? name : "");
    if (!sender)
        return MALCODEC_NO_MEMORY;
    mc_search search = {.inbox = inbox, .cursor = &search.finds};
    int status = search_piece(&search, sender, piece), count = 0;
    status = search.pool.failed || inbox->pool.failed ? MALCODEC_NO_MEMORY : status;
    for (const mc_find *find = search.finds; find && !status; find = find->next)
        if (find->model)
            status = mc_keep(inbox, sender, find), count++;
    inbox->skipped += search.damaged, inbox->strangers += search.strangers;
    mc_release(search.pool);
    return status ? status : count;
}

int64_t malcodec_inbox_get(const malcodec_inbox *inbox, int key) {
    if (!inbox)
        return MALCODEC_BAD_ARGUMENT;
    switch (key) {
    case MALCODEC_MESSAGES:
        return inbox->count;
    case MALCODEC_LATEST:
        return inbox->latest;
    case MALCODEC_REPEATS:
        return inbox->repeats;
    case MALCODEC_SKIPPED:
        return inbox->skipped;
    case MALCODEC_STRANGERS:
        return inbox->strangers;
    default:
        return MALCODEC_BAD_SETTING;
    }
}

int64_t malcodec_message_get(const malcodec_inbox *inbox, int number, int key) {
    const mc_held *message = mc_message_at(inbox, number);
    if (!message)
        return MALCODEC_BAD_ARGUMENT;
    switch (key) {
    case MALCODEC_WHOLE:
        return mc_has_all(message) && !message->is_mixed;
    case MALCODEC_IS_FILE:
        return message->key.is_file;
    case MALCODEC_SAMPLE_RATE:
        return mc_hop(message->key.wideband) * MC_FRAME_RATE;
    case MALCODEC_WIDEBAND:
        return message->key.wideband;
    case MALCODEC_SAMPLES:
        return message->last->end;
    case MALCODEC_LOST_SAMPLES:
        return message->last->end - message->samples;
    case MALCODEC_HAS_END:
        return message->last->is_last;
    case MALCODEC_PIECES:
        return message->parts;
    case MALCODEC_CODED_BYTES:
        return message->bytes;
    case MALCODEC_MODEL_ID:
    case MALCODEC_FORMAT_VERSION:
        return malcodec_model_get(message->key.model, key);
    default:
        return MALCODEC_BAD_SETTING;
    }
}

const malcodec_model *malcodec_message_model(const malcodec_inbox *inbox, int number) {
    const mc_held *message = mc_message_at(inbox, number);
    return message ? message->key.model : NULL;
}

const char *malcodec_message_sender(const malcodec_inbox *inbox, int number) {
    const mc_held *message = mc_message_at(inbox, number);
    return message && message->key.sender->name[0] ? message->key.sender->name : NULL;
}

ptrdiff_t malcodec_message_missing(const malcodec_inbox *inbox, int number, malcodec_stretch *stretches, size_t most) {
    const mc_held *message = mc_message_at(inbox, number);
    if (!message || (most && !stretches))
        return MALCODEC_BAD_ARGUMENT;
    size_t count = 0;
    int64_t end = 0;
    for (const mc_part *part = message->first; part; end = part->end, part = part->next) {
        const int64_t start = (int64_t)part->start * MC_BLOCK_FRAMES * mc_hop(message->key.wideband);
        if (start > end && count++ < most)
            stretches[count - 1] = (malcodec_stretch){end, start};
    }
    if (!message->last->is_last && count++ < most)
        stretches[count - 1] = (malcodec_stretch){end, -1};
    return (ptrdiff_t)count;
}

ptrdiff_t malcodec_message_pieces(const malcodec_inbox *inbox, int number, malcodec_packet *pieces, size_t most) {
    const mc_held *message = mc_message_at(inbox, number);
    if (!message || (most && !pieces))
        return MALCODEC_BAD_ARGUMENT;
    for (const mc_part *part = message->first; part && most; part = part->next, most--)
        *pieces++ = part->coded;
    return (ptrdiff_t)message->parts;
}
