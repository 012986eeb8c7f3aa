/* The flat model file. malcodec/export/flat_file.py describes it. */
#include "network/network.h"

enum { LAYOUT = 3, NAME_BYTES = 44, ALIGNMENT = 64 };

typedef struct {
    char magic[8];
    uint32_t layout, size;
    uint64_t sums[2];
    uint32_t count, unused[7];
} header;

typedef struct {
    char name[NAME_BYTES];
    uint32_t type, shape[3], offset;
} entry;

static bool matches_sums(const uint8_t *bytes, const header *head) {
    uint64_t sum = 0, sum_of_sums = 0;
    for (size_t i = offsetof(header, count); i < head->size; i += sizeof(uint32_t)) {
        uint32_t word;
        memcpy(&word, bytes + i, sizeof word);
        sum_of_sums += sum += word;
    }
    return sum == head->sums[0] && sum_of_sums == head->sums[1];
}

bool mc_open_arrays(mc_arrays *arrays, const void *bytes, size_t size) {
    header head;
    if (size < sizeof head)
        return false;
    memcpy(&head, bytes, sizeof head); /* a big-endian processor reads another layout here, and so refuses the file */
    if (memcmp(head.magic, "MALMODEL", sizeof head.magic) != 0 || head.layout != LAYOUT || head.size > size ||
        head.size < sizeof head || head.size % ALIGNMENT || head.count > (head.size - sizeof head) / sizeof(entry))
        return false;
    *arrays = (mc_arrays){bytes, head.size, head.count, false};
    return MC_FUZZING || matches_sums(bytes, &head);
}

static bool find(const mc_arrays *arrays, const char *group, const char *name, entry *found) {
    size_t prefix = strlen(group), rest = strlen(name) + 1;
    for (size_t i = 0; i < arrays->count && prefix + 1 + rest <= NAME_BYTES; i++) {
        memcpy(found, arrays->bytes + sizeof(header) + i * sizeof(entry), sizeof(entry));
        if (found->name[prefix] == '.' && !memcmp(found->name, group, prefix) &&
            !memcmp(found->name + prefix + 1, name, rest))
            return true;
    }
    return false;
}

bool mc_has_array(const mc_arrays *arrays, const char *group, const char *name) {
    entry found;
    return find(arrays, group, name, &found);
}

static const void *checked(const mc_arrays *arrays, const entry *found, mc_type type, const int shape[3]) {
    uint64_t count = 1, item_size = type == MC_INT8 ? 1 : type == MC_FLOAT ? 4 : 2;
    for (int axis = 0; axis < 3; axis++) {
        int64_t size = found->shape[axis];
        if (size < 1 || (shape[axis] < 0 ? size > -shape[axis] : size != shape[axis]))
            return NULL;
        count *= (uint64_t)size;
    }
    if (found->type != (uint32_t)type || found->offset % ALIGNMENT || found->offset + count * item_size > arrays->size)
        return NULL;
    const void *data = arrays->bytes + found->offset;
    bool finite = true;
    for (size_t i = 0; type == MC_FLOAT && i < count; i++)
        finite &= isfinite(((const float *)data)[i]) != 0;
    return finite ? data : NULL;
}

const void *mc_find_array(mc_arrays *arrays, const char *group, const char *name, mc_type type, int shape[3]) {
    entry found;
    const void *data = find(arrays, group, name, &found) ? checked(arrays, &found, type, shape) : NULL;
    arrays->failed |= !data;
    for (int axis = 0; axis < 3; axis++)
        shape[axis] = data ? (int)found.shape[axis] : 1;
    return data;
}

const void *mc_array(mc_arrays *arrays, const char *group, const char *name, mc_type type, int planes, int rows,
                     int columns) {
    int shape[3] = {planes, rows, columns};
    return mc_find_array(arrays, group, name, type, shape);
}
