/* Finds to messages. Each step takes logarithmic time, in whatever order the parts come. */
#include "inbox/inbox.h"

enum { RIVALS = 8 };       /* the latest messages with a key, which alone may take more parts */
enum { MOST_ALIKE = 256 }; /* parts of a bucket that are compared with a find, to know it for a repeat */
enum fit { CLASHES, FITS, TOUCHES, IS_HELD };

static size_t bucket(const void *bytes, size_t size) {
    return mc_checksum(bytes, size) % MC_BUCKETS;
}

mc_sender *mc_sender_named(malcodec_inbox *inbox, const char *name) {
    const size_t length = strlen(name);
    mc_sender **first = &inbox->by_name[bucket(name, length)], *sender = *first;
    while (sender && strcmp(sender->name, name) != 0)
        sender = sender->other;
    if (sender)
        return sender;
    sender = mc_allocate(&inbox->pool, 1, sizeof *sender + length + 1);
    if (sender) {
        memcpy(sender->name, name, length);
        sender->other = *first, *first = sender;
    }
    return sender;
}

static bool is_same_key(const mc_key *one, const mc_key *other) {
    return one->sender == other->sender && one->model == other->model && one->is_file == other->is_file &&
           one->wideband == other->wideband && one->mark == other->mark;
}

static mc_held **key_bucket(malcodec_inbox *inbox, const mc_key *key) {
    const int rest = key->model->id + 4 * key->mark + 2 * key->wideband + key->is_file;
    return &inbox->by_key[(bucket(key->sender->name, strlen(key->sender->name)) + (size_t)rest) % MC_BUCKETS];
}

/* A part ends with its checksum. */
static mc_part **part_bucket(malcodec_inbox *inbox, const mc_part *part) {
    return &inbox->by_bytes[mc_number(part->coded.bytes + part->coded.size - MC_CHECKSUM_BYTES, 2) % MC_BUCKETS];
}

static bool is_same_part(const mc_part *one, const mc_part *other) {
    return one->coded.size == other->coded.size && !memcmp(one->coded.bytes, other->coded.bytes, one->coded.size);
}

/* Reads the part that follows `part` in a find, or its first if that is zeroed. `key` gets what the part says. */
static bool next_part(const mc_find *find, mc_part *part, mc_key *key) {
    const uint8_t *bytes = part->coded.bytes ? part->coded.bytes + part->coded.size : find->bytes;
    const size_t left = find->size - (size_t)(bytes - find->bytes);
    mc_chunk chunk;
    mc_packet packet;
    key->is_file = mc_has_magic(find->bytes[0]);
    if (key->is_file && mc_parse_chunk(bytes, left, &chunk)) {
        const int32_t start = chunk.index * (MC_CHUNK_FRAMES / MC_BLOCK_FRAMES);
        key->wideband = chunk.wideband;
        *part = (mc_part){.start = start,
                          .stop = start + mc_blocks(mc_chunk_frames(&chunk)),
                          .end = (int64_t)start * MC_BLOCK_FRAMES * mc_hop(chunk.wideband) + mc_chunk_samples(&chunk),
                          .is_last = chunk.count != MC_NO_COUNT,
                          .coded = {bytes, chunk.bytes}};
        return true;
    }
    if (key->is_file || !mc_parse_fields(bytes, left, &packet))
        return false;
    key->wideband = packet.label >= MC_MARKS, key->mark = packet.label % MC_MARKS;
    *part = (mc_part){.start = packet.start,
                      .stop = packet.stop,
                      .end = mc_end_sample(&packet),
                      .is_last = packet.total != MC_NO_COUNT,
                      .coded = {bytes, left}};
    return true;
}

/* Brings the part that starts at a block, or else one beside that block, to the root (Sleator and Tarjan, 1985). */
static mc_part *splay(mc_part *root, int32_t start) {
    mc_part *sides[2] = {NULL, NULL}, **ends[2] = {&sides[0], &sides[1]};
    while (root->start != start) {
        const int way = start > root->start;
        mc_part *child = root->children[way];
        if (child && child->start != start && (start > child->start) == way) {
            root->children[way] = child->children[!way], child->children[!way] = root;
            root = child, child = root->children[way];
        }
        if (!child)
            break;
        *ends[!way] = root, ends[!way] = &root->children[way];
        root = child;
    }
    for (int way = 0; way < 2; way++)
        *ends[way] = root->children[way], root->children[way] = sides[way];
    return root;
}

/* Sets the neighbours that a part would have in a message. */
static enum fit place(mc_held *message, mc_part *part) {
    mc_part *near = message->root = message->root ? splay(message->root, part->start) : NULL;
    const mc_part *before = part->previous = near && near->start > part->start ? near->previous : near;
    const mc_part *after = part->next = before ? before->next : message->first;
    if (before && before->start == part->start)
        return is_same_part(before, part) ? IS_HELD : CLASHES;
    if ((before && (before->stop > part->start || before->is_last)) ||
        (after && (after->start < part->stop || part->is_last)))
        return CLASHES;
    return (before && before->stop == part->start) || (after && after->start == part->stop) ? TOUCHES : FITS;
}

static enum fit fit_of(mc_held *message, const mc_find *find) {
    bool is_held = true, touches = false;
    mc_key key;
    for (mc_part part = {0}; next_part(find, &part, &key);) {
        const enum fit fit = place(message, &part);
        if (fit == CLASHES)
            return CLASHES;
        is_held &= fit == IS_HELD, touches |= fit != FITS;
    }
    return is_held ? IS_HELD : touches ? TOUCHES : FITS;
}

static mc_held *holder_of(malcodec_inbox *inbox, const mc_key *key, const mc_find *find, const mc_part *first) {
    const mc_part *part = *part_bucket(inbox, first);
    for (int count = 0; part && count < MOST_ALIKE; part = part->other, count++)
        if (is_same_key(&part->message->key, key) && is_same_part(part, first) &&
            fit_of(part->message, find) == IS_HELD)
            return part->message;
    return NULL;
}

static mc_held *best_fit(malcodec_inbox *inbox, const mc_key *key, const mc_find *find) {
    mc_held *fitting = NULL, *message = *key_bucket(inbox, key);
    for (int count = 0; message && count < RIVALS; message = message->other) {
        if (!is_same_key(&message->key, key))
            continue;
        const enum fit fit = fit_of(message, find);
        if (fit >= TOUCHES)
            return message;
        fitting = !fitting && fit == FITS ? message : fitting, count++;
    }
    return fitting;
}

/* Links a part that has just been placed. */
static void insert(malcodec_inbox *inbox, mc_held *message, mc_part *part) {
    mc_part *root = message->root, **alike = part_bucket(inbox, part);
    if (root) {
        const int way = part->start > root->start;
        part->children[!way] = root, part->children[way] = root->children[way], root->children[way] = NULL;
    }
    *(part->previous ? &part->previous->next : &message->first) = part;
    *(part->next ? &part->next->previous : &message->last) = part;
    part->message = message, part->other = *alike, *alike = message->root = part;
    message->parts++, message->bytes += (int64_t)part->coded.size;
    message->samples += part->end - (int64_t)part->start * MC_BLOCK_FRAMES * mc_hop(message->key.wideband);
}

static bool has_own_mark(const mc_held *message) {
    unsigned crc = MC_CRC_START;
    for (const mc_part *part = message->first; part; part = part->next)
        crc = mc_mark_step(crc, part->coded);
    return mc_mark(crc) == message->key.mark;
}

int mc_keep(malcodec_inbox *inbox, const mc_sender *sender, const mc_find *find) {
    mc_key key = {.sender = sender, .model = find->model};
    mc_part part = {0};
    if (!next_part(find, &part, &key))
        return MALCODEC_DAMAGED;
    mc_held *message = holder_of(inbox, &key, find, &part);
    if (message) {
        inbox->repeats++, inbox->latest = message->number;
        return MALCODEC_OK;
    }
    const bool is_new = !(message = best_fit(inbox, &key, find));
    if (is_new && inbox->count == MC_MOST_MESSAGES)
        return MALCODEC_TOO_LARGE;
    mc_pool pool = {is_new ? NULL : message->pool.last, false};
    if (is_new)
        MC_ALLOCATE(&pool, message, 1);
    if (is_new && message)
        *message = (mc_held){.key = key, .other = *key_bucket(inbox, &key), .number = inbox->count};
    for (bool has_more = message; has_more; has_more = next_part(find, &part, &key)) {
        mc_part *kept = place(message, &part) == IS_HELD ? NULL : mc_allocate(&pool, 1, sizeof part + part.coded.size);
        if (kept) {
            *kept = part, kept->coded.bytes = memcpy(kept + 1, part.coded.bytes, part.coded.size);
            insert(inbox, message, kept);
        }
    }
    if (!message || !message->first) {
        mc_release(pool);
        return MALCODEC_NO_MEMORY;
    }
    message->pool = pool;
    if (is_new)
        *key_bucket(inbox, &key) = inbox->messages[inbox->count++] = message;
    inbox->latest = message->number;
    message->is_mixed = key.model->checks_marks && !key.is_file && mc_has_all(message) && !has_own_mark(message);
    return pool.failed ? MALCODEC_NO_MEMORY : MALCODEC_OK;
}

int malcodec_inbox_remove(malcodec_inbox *inbox, int number) {
    const mc_held *message = mc_message_at(inbox, number);
    if (!message)
        return MALCODEC_BAD_ARGUMENT;
    for (const mc_part *part = message->last; part; part = part->previous) {
        mc_part **link = part_bucket(inbox, part);
        while (*link != part)
            link = &(*link)->other;
        *link = part->other;
    }
    mc_held **link = key_bucket(inbox, &message->key);
    while (*link != message)
        link = &(*link)->other;
    *link = message->other;
    mc_release(message->pool);
    for (inbox->count--; number < inbox->count; number++)
        (inbox->messages[number] = inbox->messages[number + 1])->number = number;
    return MALCODEC_OK;
}
