/* Which of the bytes that arrive are packets of the talk. */
#include "live/live.h"

/* So many different packets in a row, with one header and the right parity, are a sender that we cannot decode: a few
 * if the header is unknown, and MC_MISFITS if it is ours and the payloads are not. */
enum { STRANGERS = 4, FEWEST_AT_END = 2 };

void mc_screen_init(mc_screen *screen, const malcodec_model *model, mc_payload *payload) {
    screen->payload = payload, screen->model_mark = model->id % MC_MODEL_MARKS, screen->protect = -1;
}

void mc_screen_reset(mc_screen *screen) {
    screen->header.packet_ms = screen->proposed.packet_ms = screen->refused_count = 0;
    screen->arrived = 0;
}

/* What is wrong with packets that have this header, whatever their payloads. */
static int fault(const mc_screen *screen, mc_live_header header) {
    if (!header.packet_ms)
        return MALCODEC_TOO_NEW;
    if (screen->protect >= 0 && screen->protect != header.protect)
        return MALCODEC_WRONG_PROTECTION;
    return header.model_mark == screen->model_mark ? MALCODEC_OK : MALCODEC_WRONG_MODEL;
}

static const mc_live_packet *first_whole(mc_screen *screen, const mc_live_packet *readings, int count) {
    for (const mc_live_packet *packet = readings; packet < readings + count; packet++) {
        const int frames = mc_live_frames(packet->header);
        if (!fault(screen, packet->header) && mc_read_live(screen->payload, packet->bytes, packet->size, frames) &&
            (!packet->spare_size ||
             mc_read_live(screen->payload, packet->bytes + packet->size, packet->spare_size, frames)))
            return packet;
    }
    return NULL;
}

static int refuse(mc_screen *screen, const mc_live_packet *packet) {
    if (!packet || (screen->refused_count && !mc_same_header(screen->refused->header, packet->header)))
        screen->refused_count = 0;
    if (!packet)
        return MALCODEC_OK;
    bool is_new = screen->refused_count < MC_MISFITS;
    for (const mc_live_packet *other = screen->refused; other < screen->refused + screen->refused_count; other++)
        is_new &= other->size != packet->size || other->number != packet->number ||
                  memcmp(other->bytes, packet->bytes, sizeof packet->bytes) != 0;
    if (is_new)
        screen->refused[screen->refused_count++] = *packet;
    const int reason = fault(screen, packet->header);
    return screen->refused_count == MC_MISFITS && !reason ? MALCODEC_WRONG_MODEL
           : screen->refused_count >= STRANGERS           ? reason
                                                          : MALCODEC_OK;
}

int mc_admit(mc_screen *screen, const uint8_t *bytes, size_t size, mc_live_packet *packet) {
    const bool is_first = !screen->header.packet_ms;
    mc_live_packet readings[2];
    const int count = mc_live_readings(&screen->code, bytes, size,
                                       is_first || screen->header.protect == MALCODEC_AGAINST_ERRORS, readings);
    const mc_live_packet *whole = first_whole(screen, readings, count);
    screen->arrived++;
    if (!whole)
        return refuse(screen, count ? &readings[count - 1] : NULL);
    *packet = *whole;
    screen->refused_count = 0;
    if (is_first || mc_same_header(whole->header, screen->proposed)) /* a new header counts once two packets agree */
        screen->header = whole->header;
    screen->proposed = whole->header;
    return mc_same_header(whole->header, screen->header);
}

bool mc_is_whole_live(mc_screen *screen, const uint8_t *bytes, size_t size, bool mend) {
    mc_live_packet readings[2];
    return first_whole(screen, readings, mc_live_readings(&screen->code, bytes, size, mend, readings));
}

int mc_finish_screen(const mc_screen *screen) {
    const bool are_all_refused = screen->arrived == screen->refused_count && screen->arrived >= FEWEST_AT_END;
    return are_all_refused ? fault(screen, screen->refused->header) : MALCODEC_OK;
}
