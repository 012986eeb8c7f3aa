/* Finds live packets on a bare pipe. Nothing marks their ends, so they are found as bytes that decode whole.
 *
 * One whole packet is believed where it is expected, or under the talk's own first byte. Another size takes two in a
 * row. Where none is whole, the size shows in the spacing of the first byte. */
#include "live/splitter.h"

enum { REACH = 2 * MALCODEC_LIVE_MOST_BYTES /* of the search, back from the last byte */ };
enum { DEFAULT_BITRATE = 800 };
enum { MOST_SLIPPED = 3 }; /* packets before the first whole one that keep their time although they are out of step */
enum { REPEATS = 5, MOST_COUNTED = 20, FEWEST_AT_END = 2 }; /* of a first byte, for its spacing to count */

/* So many whole packets in a row. */
typedef struct {
    int64_t start;
    int size, packets;
} packet_run;

static bool is_same_header(uint8_t one, uint8_t other) {
    return one >> 1 == other >> 1; /* but for the parity */
}

/* Whether this model's packets may begin so. Only the first byte of an unprotected one names the model. */
static bool is_known(const malcodec_splitter *splitter, uint8_t byte) {
    if (byte >> 6)
        return (byte >> 1) % MC_MODEL_MARKS == splitter->screen.model_mark;
    return is_same_header(byte, MC_ERRORS_MARKER) || malcodec_live_packet_ms(byte);
}

static int expected_size(const malcodec_splitter *splitter, int packet_ms) {
    return mc_live_bytes(splitter->bitrate ? splitter->bitrate : DEFAULT_BITRATE, packet_ms);
}

static bool is_expected_size(const malcodec_splitter *splitter, int size) {
    for (int packet_ms = MC_PACKET_MS_UNIT; packet_ms <= MC_LONGEST_PACKET_MS; packet_ms += MC_PACKET_MS_UNIT) {
        if (size == expected_size(splitter, packet_ms))
            return true;
    }
    return false;
}

static bool are_pair(mc_screen *screen, const uint8_t *bytes, size_t size) {
    return is_same_header(bytes[0], bytes[size]) && mc_is_whole_live(screen, bytes, size, false) &&
           mc_is_whole_live(screen, bytes + size, size, false);
}

bool mc_begins_talk(mc_screen *screen, const uint8_t *bytes, size_t count) {
    for (size_t size = MC_FEWEST_LIVE_BYTES; size <= MALCODEC_LIVE_MOST_BYTES && 2 * size <= count; size++) {
        if (are_pair(screen, bytes, size))
            return true;
    }
    return false;
}

/* NOLINTBEGIN(clang-analyzer-security.ArrayBound): it cannot see that `held` never passes the size of `data` */
static bool is_whole(malcodec_splitter *splitter, packet_run run) {
    if (run.start < MC_MAX(splitter->whole, 0) || !is_known(splitter, splitter->data[run.start]))
        return false;
    const uint8_t *bytes = splitter->data + run.start;
    if (run.packets == 2)
        return are_pair(&splitter->screen, bytes, (size_t)run.size);
    /* Zeros fill a payload, so a packet with more of them after it may be longer. */
    bool may_be_longer = run.start + run.size < splitter->held && !bytes[run.size - 1] && !bytes[run.size];
    return !may_be_longer && mc_is_whole_live(&splitter->screen, bytes, (size_t)run.size, false);
}

static bool begins_packet(const malcodec_splitter *splitter, int64_t place) {
    return is_same_header(splitter->data[place], splitter->first_byte);
}

/* A packet of the talk's size that ends here. */
static bool find_next(malcodec_splitter *splitter, int64_t end, packet_run *run) {
    *run = (packet_run){end - splitter->size, splitter->size, 1};
    return run->start >= 0 && ((end - splitter->whole) % run->size == 0 || begins_packet(splitter, run->start)) &&
           is_whole(splitter, *run);
}

/* A packet of the given or default bit rate: at the very start, or else if its first byte comes again. */
static bool find_first(malcodec_splitter *splitter, int64_t end, packet_run *run) {
    for (int packet_ms = MC_PACKET_MS_UNIT; packet_ms <= MC_LONGEST_PACKET_MS; packet_ms += MC_PACKET_MS_UNIT) {
        int size = expected_size(splitter, packet_ms);
        *run = (packet_run){MC_MAX(end - size - 1, 0), size, 1};
        uint8_t byte = splitter->data[run->start];
        int declared = malcodec_live_packet_ms(byte);
        bool is_followed = splitter->bitrate && run->start && is_same_header(byte, splitter->data[end - 1]);
        if ((end == size || is_followed) && (!declared || declared == packet_ms) && is_whole(splitter, *run))
            return true;
    }
    return false;
}
/* NOLINTEND(clang-analyzer-security.ArrayBound) */

/* Two packets of any one size that end here. */
static bool find_pair(malcodec_splitter *splitter, int64_t end, packet_run *run) {
    for (int size = MC_FEWEST_LIVE_BYTES; size <= MALCODEC_LIVE_MOST_BYTES; size++) {
        *run = (packet_run){end - size - size, size, 2};
        if (is_whole(splitter, *run))
            return true;
    }
    return false;
}

/* The run that ends first, among those that end in the bytes not yet searched. */
static bool search(malcodec_splitter *splitter, packet_run *run) {
    while (splitter->searched < splitter->held && (splitter->size || splitter->searched < MC_SPLIT_PATIENCE)) {
        int64_t end = ++splitter->searched;
        if ((splitter->size ? find_next : find_first)(splitter, end, run) || find_pair(splitter, end, run))
            return true;
    }
    return false;
}

/* All that follows the last whole packet, as one of a new size: if it came at once, or if nothing more will. */
static bool find_remainder(malcodec_splitter *splitter, int64_t piece, packet_run *run) {
    int64_t size = splitter->held - splitter->whole;
    if (size < MC_FEWEST_LIVE_BYTES || size > MALCODEC_LIVE_MOST_BYTES || splitter->given > splitter->whole ||
        (splitter->bitrate && !splitter->size))
        return false;
    *run = (packet_run){splitter->whole, (int)size, 1};
    /* A shorter piece may be the start of a packet of the expected size, whose zeros are still to come. */
    int packet_ms = malcodec_live_packet_ms(splitter->data[run->start]);
    int expected =
        splitter->size ? splitter->size : expected_size(splitter, packet_ms ? packet_ms : MC_LONGEST_PACKET_MS);
    return (!piece || (size == piece && size > expected)) && is_whole(splitter, *run);
}

/* Gives out the damaged packets before a run that have not been given out yet, and then its own. */
static void take_run(malcodec_splitter *splitter, packet_run run) {
    int64_t gap = run.start - splitter->whole, size = run.size, given = 0, damaged;
    if (splitter->size) {
        int64_t unit = gap % size ? splitter->size : size;
        given = (splitter->given - splitter->whole) / splitter->size;
        damaged = (gap + 3 * unit / 4) / unit;
    } else {
        damaged = (gap + size / 8) / size;
        if (splitter->skipped || (gap % size && damaged > MOST_SLIPPED)) /* their silence would delay the whole talk */
            damaged = 0;
        splitter->skipped += MC_MAX(gap - damaged * size, 0);
        splitter->first_size = run.size;
    }
    /* A packet of a new size may have been concealed before the next one showed what it was. */
    for (int64_t i = given - damaged < run.packets ? given - damaged : run.packets - 1; i < run.packets; i++) {
        int64_t start = MC_MAX(run.start + i * size, 0), stop = MC_MAX(run.start + (i + 1) * size, 0);
        splitter->take(splitter->user, splitter->data + start, (size_t)(stop - start));
    }
    splitter->size = run.size;
    splitter->first_byte = splitter->data[run.start];
    splitter->whole = splitter->given = splitter->searched = run.start + run.packets * size;
}

/* Whether the first packets all differ and have odd parity, as those of another model or version do. */
static bool are_sent_packets(const uint8_t *data, size_t size, int count) {
    for (const uint8_t *packet = data; count--; packet += size) {
        unsigned parity = 0;
        for (size_t bit = 0; bit < 8 * size; bit++)
            parity ^= packet[bit / 8] >> bit % 8 & 1;
        for (const uint8_t *other = data; other < packet; other += size)
            parity &= memcmp(other, packet, size) != 0;
        if (!parity)
            return false;
    }
    return true;
}

/* Finds the size of packets that are all damaged, or that the decoder is to refuse by name. */
static void find_spacing(malcodec_splitter *splitter, bool has_ended) {
    for (int size = MC_FEWEST_LIVE_BYTES; size <= MALCODEC_LIVE_MOST_BYTES && !splitter->size; size++) {
        int count = splitter->held / size < MOST_COUNTED ? (int)(splitter->held / size) : MOST_COUNTED;
        bool is_all = has_ended && splitter->held % size == 0 && count >= FEWEST_AT_END && count < REPEATS;
        if (splitter->bitrate && !is_expected_size(splitter, size))
            continue;
        int64_t needed = is_all ? count : MC_MAX(REPEATS, (3 * count + 3) / 4);
        uint8_t repeats[128] = {0};
        for (int64_t i = 0; i < count; i++) {
            uint8_t byte = splitter->data[i * size];
            if (++repeats[byte >> 1] == needed &&
                (is_known(splitter, byte) || are_sent_packets(splitter->data, (size_t)size, count)))
                splitter->size = size, splitter->first_byte = byte;
        }
    }
}

/* Whether the next packet seems to begin a few bytes on, and has not all come. */
static bool may_be_late(const malcodec_splitter *splitter) {
    int64_t place = MC_MAX(splitter->given, splitter->held - splitter->size);
    while (!begins_packet(splitter, splitter->given) && ++place < splitter->given + splitter->size / 4) {
        if (begins_packet(splitter, place))
            return true;
    }
    return false;
}

static void drop(malcodec_splitter *splitter, int64_t count) {
    splitter->held -= count, splitter->searched -= count;
    memmove(splitter->data, splitter->data + count, (size_t)splitter->held);
}

/* Gives out the packets that the latest `piece` of bytes completes, or with 0, their end. */
static bool give_packets(malcodec_splitter *splitter, int64_t piece) {
    for (;;) {
        packet_run run;
        while (search(splitter, &run) || find_remainder(splitter, piece, &run))
            take_run(splitter, run);
        if (splitter->size)
            break;
        find_spacing(splitter, !piece);
        if (splitter->size)
            continue;
        if (splitter->held < MC_SPLIT_PATIENCE)
            return piece || !splitter->held;
        if (!splitter->waits)
            return false;
        drop(splitter, MC_SPLIT_PATIENCE - REACH);
        splitter->skipped += MC_SPLIT_PATIENCE - REACH;
    }
    for (; splitter->given + splitter->size <= splitter->held && !(piece && may_be_late(splitter));
         splitter->given += splitter->size)
        splitter->take(splitter->user, splitter->data + splitter->given, (size_t)splitter->size);
    int64_t spent = MC_MAX(splitter->whole, splitter->held - REACH);
    spent = MC_CLIP(spent, 0, splitter->given);
    drop(splitter, spent);
    splitter->whole -= spent, splitter->given -= spent;
    return true;
}

bool mc_split_bare(malcodec_splitter *splitter, const uint8_t *bytes, size_t count) {
    do {
        const size_t piece = MC_MIN(count, MC_SPLIT_PIECE);
        if (splitter->held >= MC_SPLIT_PATIENCE) /* as after a refusal */
            return false;
        if (piece)
            memcpy(splitter->data + splitter->held, bytes, piece), bytes += piece;
        splitter->held += (int64_t)piece, count -= piece;
        if (!give_packets(splitter, (int64_t)piece))
            return false;
    } while (count);
    return true;
}
