/* What one message carries on each link, and how it is to be sent. docs/library.md has the sources. */
#include "support.h"

static const struct link {
    char name[12];
    int bytes, characters;
    bool is_flat_rate; /* a short message costs no less */
    int text_pause_ms;
} links[] = {{"meshtastic", 219, 200, false, 2000},
             {"reticulum", 383, 383, false, 0},
             {"lxmf", 281, 287, false, 0},
             {"meshcore", 163, 127, false, 0},
             {"iridium", 270, 270, false, 0},
             {"lorawan", 51, 51, false, 0},
             {"sms", 133, 160, true, 0}};

int malcodec_link_index(const char *name) {
    for (int i = 0; name && i < MC_LENGTH(links); i++)
        for (int k = 0; links[i].name[k] == (name[k] >= 'A' && name[k] <= 'Z' ? name[k] - 'A' + 'a' : name[k]); k++)
            if (!name[k])
                return i;
    return MALCODEC_BAD_SETTING;
}

const char *malcodec_link_name(int index) {
    return index >= 0 && index < MC_LENGTH(links) ? links[index].name : NULL;
}

int malcodec_link_get(int index, int key) {
    switch (malcodec_link_name(index) ? key : MALCODEC_END) {
    case MALCODEC_LINK_BYTES:
        return links[index].bytes;
    case MALCODEC_LINK_CHARACTERS:
        return links[index].characters;
    case MALCODEC_FILL:
        return links[index].is_flat_rate;
    case MALCODEC_TEXT_PAUSE_MS:
        return links[index].text_pause_ms;
    default:
        return MALCODEC_BAD_SETTING;
    }
}

int malcodec_link_bytes(const char *name) {
    return malcodec_link_get(malcodec_link_index(name), MALCODEC_LINK_BYTES);
}

int malcodec_link_characters(const char *name) {
    return malcodec_link_get(malcodec_link_index(name), MALCODEC_LINK_CHARACTERS);
}
