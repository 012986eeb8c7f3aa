/* Cuts a file or a pipe into live packets, which are bare or in KISS frames. */
#ifndef MC_SPLITTER_H
#define MC_SPLITTER_H

#include "live/live.h"
#include "packets/packets.h"

enum {
    MC_FEWEST_LIVE_BYTES = 6,
    MC_SPLIT_PATIENCE = 8192, /* bytes with no packet at the start, after which they are no talk */
    MC_SPLIT_PIECE = 1 << 16, /* bytes that are searched at once */
    MC_TELLING_FRAMES = 8,    /* of KISS, that are enough to know a talk by */
};

struct malcodec_splitter {
    mc_pool pool;
    mc_payload payload;
    mc_screen screen;
    int kiss;    /* negative until the first bytes show it */
    int bitrate; /* at the start, or 0 if it is not known */
    int waits;
    malcodec_packet_function *take;
    void *user;
    int size; /* of the talk's packets, or 0 before that has shown */

    int first_size;  /* of the first whole packet on a bare pipe */
    int64_t skipped; /* bytes that were left out before it */
    uint8_t first_byte;
    /* Places in `data`: the end of the last whole packet, of what was given out, of what was searched, and of all. */
    int64_t whole, given, searched, held;
    uint8_t data[MC_SPLIT_PATIENCE + MC_SPLIT_PIECE];

    mc_kiss_reader reader;
    mc_arrival frame, waiting[MC_TELLING_FRAMES]; /* the latest of those that came before the size showed */
    int waiting_count;
    int64_t others; /* frames that are not of the talk */
};

/* ---- framing.c ---- */

/* Takes the next bytes of a bare pipe, or with none, its end. Returns false once they have proved to be no talk. */
bool mc_split_bare(malcodec_splitter *splitter, const uint8_t *bytes, size_t count);
/* Whether bytes begin with two whole packets. */
bool mc_begins_talk(mc_screen *screen, const uint8_t *bytes, size_t count);

#endif
