/* Where a message is cut into packets. */
#include "container/encoding.h"

enum { FIXED_BYTES = 12 }; /* what one more packet costs: its framing, and its own level and channel */

static const double SQUEEZE = 1.04; /* going without this much of a packet's share is cheaper than one more packet */
static const double UNEVEN_DB =
    60; /* how much quieter a cut must be to lie a whole packet's share from the even place */

/* Sets where a packet that starts at each block must stop, if `count` packets share the bytes. Then sets the cuts of
 * the fewest packets that cover the message, each as early as it can be. */
static void cover(malcodec_encoder *encoder, int32_t blocks, int64_t total_bytes, int packet_bytes, int32_t count) {
    const double *before = encoder->needs_before;
    const double bytes_per_need = (double)MC_MAX(total_bytes - count * FIXED_BYTES, 1) / before[blocks];
    const double capacity = (packet_bytes * SQUEEZE - FIXED_BYTES) / bytes_per_need;
    for (int32_t start = 0, stop = 0; start < blocks; start++) {
        while (stop < blocks && before[stop + 1] <= before[start] + capacity)
            stop++;
        encoder->reach[start] = MC_CLIP(stop, start + 1, start + MC_PACKET_BLOCKS);
    }
    int32_t *cuts = encoder->pieces.cuts, first = blocks;
    for (int32_t start = cuts[first] = blocks; start; cuts[--first] = start)
        while (start && encoder->reach[start - 1] >= cuts[first])
            start--;
    encoder->pieces.count = blocks - first;
    memmove(cuts, cuts + first, (size_t)(blocks - first + 1) * sizeof *cuts);
}

void mc_plan_packets(malcodec_encoder *encoder, int32_t blocks, int64_t total_bytes, int packet_bytes) {
    int32_t low = 1, high = blocks;
    while (low < high) {
        const int32_t middle = (low + high) / 2;
        cover(encoder, blocks, total_bytes, packet_bytes, middle);
        if (encoder->pieces.count <= middle)
            high = middle;
        else
            low = middle + 1;
    }
    cover(encoder, blocks, total_bytes, packet_bytes, low);

    const double *before = encoder->needs_before;
    int32_t *cuts = encoder->pieces.cuts;
    for (int32_t number = 1, count = encoder->pieces.count; number < count; number++) {
        const int32_t start = cuts[number - 1];
        const double even = (before[blocks] - before[start]) / (count + 1 - number);
        double least = INFINITY;
        for (int32_t place = MC_MAX(cuts[number], start + 1); place <= encoder->reach[start]; place++) {
            const double cost =
                encoder->loudness[place] + UNEVEN_DB * fabs(before[place] - before[start] - even) / even;
            if (cost < least)
                cuts[number] = place, least = cost;
        }
    }
}
