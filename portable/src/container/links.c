/* What one message carries on each link. docs/library.md has the sources. */
#include "support.h"

static const struct link {
    char name[12];
    int bytes, characters;
} links[] = {{"meshtastic", 219, 200}, {"reticulum", 383, 383}, {"lxmf", 281, 287}, {"meshcore", 163, 127},
             {"iridium", 270, 270},    {"lorawan", 51, 51},     {"sms", 140, 160}};

static const struct link *find(const char *name) {
    for (int i = 0; name && i < MC_LENGTH(links); i++)
        for (int k = 0; links[i].name[k] == (name[k] >= 'A' && name[k] <= 'Z' ? name[k] - 'A' + 'a' : name[k]); k++)
            if (!name[k])
                return &links[i];
    return NULL;
}

int malcodec_link_bytes(const char *name) {
    const struct link *link = find(name);
    return link ? link->bytes : MALCODEC_BAD_SETTING;
}

int malcodec_link_characters(const char *name) {
    const struct link *link = find(name);
    return link ? link->characters : MALCODEC_BAD_SETTING;
}

const char *malcodec_link_name(int index) {
    return index >= 0 && index < MC_LENGTH(links) ? links[index].name : NULL;
}
