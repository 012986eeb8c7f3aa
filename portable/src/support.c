#include "support.h"

#include <stdlib.h>

enum { ALIGNMENT = 64 };

int mc_least_index(const double *values, int count) {
    int best = 0;
    for (int i = 1; i < count; i++)
        best = values[i] < values[best] ? i : best;
    return best;
}

double mc_select(double *values, int count, int index) {
    for (int low = 0, high = count - 1; low < high;) {
        const double pivot = values[index];
        int left = low, right = high;
        while (left <= right) {
            while (values[left] < pivot)
                left++;
            while (values[right] > pivot)
                right--;
            if (left <= right) {
                const double held = values[left];
                values[left++] = values[right], values[right--] = held;
            }
        }
        low = right < index ? left : low;
        high = index < left ? right : high;
    }
    return values[index];
}

void *mc_allocate(mc_pool *pool, size_t count, size_t size) {
    unsigned char *block = pool->failed ? NULL : calloc(1, sizeof(void *) + ALIGNMENT - 1 + count * size);
    if (!block) {
        pool->failed = true;
        return NULL;
    }
    memcpy(block, (void *)&pool->last, sizeof(void *));
    pool->last = block;
    block += sizeof(void *);
    return block + (ALIGNMENT - (uintptr_t)block % ALIGNMENT) % ALIGNMENT;
}

void mc_release(mc_pool pool) {
    while (pool.last) {
        void *block = pool.last;
        memcpy((void *)&pool.last, block, sizeof(void *));
        free(block);
    }
}

void *mc_created(void *object, mc_pool pool, int status, int *error) {
    if (pool.failed)
        status = MALCODEC_NO_MEMORY;
    if (error)
        *error = status;
    if (status == MALCODEC_OK)
        return object;
    mc_release(pool);
    return NULL;
}

int mc_read_settings(const int *list, const mc_setting *known, int count) {
    for (; list && list[0] != MALCODEC_END; list += 2) {
        int i = 0;
        while (i < count && known[i].key != list[0])
            i++;
        if (i == count || list[1] < known[i].lowest || list[1] > known[i].highest)
            return MALCODEC_BAD_SETTING;
        *known[i].value = list[1];
    }
    return MALCODEC_OK;
}
