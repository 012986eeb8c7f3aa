/* What every stage uses: small arithmetic, the memory that an object owns, and lists of settings. */
#ifndef MC_SUPPORT_H
#define MC_SUPPORT_H

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "malcodec.h"

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#error "compile malcodec without -ffast-math: its rounding needs exact sums, and its guards against damage need NaN"
#endif

/* A build for fuzzing lets through what checksums and exact ends would stop, so that the code behind them is reached.
 */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
enum { MC_FUZZING = true };
#else
enum { MC_FUZZING = false };
#endif

#define MC_PI 3.14159265358979323846
#define MC_LN2 0.69314718055994530942
#define MC_LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))
#define MC_MIN(a, b) ((a) < (b) ? (a) : (b))
#define MC_MAX(a, b) ((a) > (b) ? (a) : (b))
#define MC_CEIL_DIV(a, b) (((a) + (b) - 1) / (b))

/* A NaN becomes `low`, so the result is always safe to convert to an integer. */
#define MC_CLIP(value, low, high) ((value) > (low) ? MC_MIN(value, high) : (low))

static inline int mc_round(double value, int low, int high) {
    return (int)rint(MC_CLIP(value, low, high));
}

static inline void mc_fill(float *values, int count, float value) {
    for (int i = 0; i < count; i++)
        values[i] = value;
}

/* The size without the zeros at the end. */
static inline size_t mc_without_zeros(const uint8_t *bytes, size_t size) {
    while (size && !bytes[size - 1])
        size--;
    return size;
}

int mc_least_index(const double *values, int count);

/* The value that would have this index if they were sorted. It shuffles them. */
double mc_select(double *values, int count, int index);

/* Blocks that are freed together. Once one cannot be had, `failed` stays set. */
typedef struct {
    void *last;
    bool failed;
} mc_pool;

/* Zeroed and aligned to a cache line, or NULL. */
void *mc_allocate(mc_pool *pool, size_t count, size_t size);
#define MC_ALLOCATE(pool, pointer, count) ((pointer) = mc_allocate(pool, (size_t)(count), sizeof *(pointer)))

/* By value, since the pool may lie in one of its own blocks. */
void mc_release(mc_pool pool);

/* Ends a `create` function: stores the status, and releases the pool unless all went well. */
void *mc_created(void *object, mc_pool pool, int status, int *error);

typedef struct {
    int key, lowest, highest;
    int *value;
} mc_setting;

/* Stores each setting in the list, if it is among the `known` and in range. */
int mc_read_settings(const int *list, const mc_setting *known, int count);

#endif
