/* The vector operations of plain.h, for SSE2, which every x86-64 has. */
#include <emmintrin.h>

typedef __m128 vfloat;
typedef __m128i vint;

enum { LANES = 4, TILE_VECTORS = 2 };

#define vload _mm_loadu_ps
#define vstore _mm_storeu_ps
#define vset _mm_set1_ps
#define vadd _mm_add_ps
#define vsub _mm_sub_ps
#define vmul _mm_mul_ps
#define vmuladd(a, b, c) vadd(c, vmul(a, b))
#define vmulsub(a, b, c) vsub(c, vmul(a, b))
#define vmin _mm_min_ps
#define vmax _mm_max_ps
#define vabs(v) _mm_andnot_ps(vset(-0.0f), v)
#define vrsqrt(v) _mm_div_ps(vset(1), _mm_sqrt_ps(v))

#define iload(from) _mm_loadu_si128((const void *)(from))
#define istore(to, v) _mm_storeu_si128((void *)(to), v)
#define iset _mm_set1_epi32
#define iadd _mm_add_epi32
#define isub _mm_sub_epi32
#define ileft _mm_slli_epi32
#define iright _mm_srli_epi32
#define to_bits _mm_castps_si128
#define from_bits _mm_castsi128_ps

static inline vint iload16(const int16_t *from) {
    const vint four = _mm_loadl_epi64((const void *)from);
    return _mm_srai_epi32(_mm_unpacklo_epi16(four, four), 16);
}

static inline void istore16(int16_t *to, vint v) {
    _mm_storel_epi64((void *)to, _mm_packs_epi32(v, v));
}

static inline vint imul(vint a, vint b) {
    const vint even = _mm_mul_epu32(a, b), odd = _mm_mul_epu32(_mm_srli_epi64(a, 32), _mm_srli_epi64(b, 32));
    return _mm_unpacklo_epi32(_mm_shuffle_epi32(even, 0x08), _mm_shuffle_epi32(odd, 0x08));
}

static inline void transpose(float *to, ptrdiff_t to_stride, const float *from, ptrdiff_t from_stride) {
    vfloat rows[4];
    for (int i = 0; i < 4; i++)
        rows[i] = vload(from + i * from_stride);
    _MM_TRANSPOSE4_PS(rows[0], rows[1], rows[2], rows[3]);
    for (int i = 0; i < 4; i++)
        vstore(to + i * to_stride, rows[i]);
}

/* From weights that each fill the high byte of a lane. */
static inline vint widen(vint weights, bool squared) {
    vint wide = _mm_srai_epi16(weights, 8);
    if (!squared)
        return wide;
    wide = _mm_add_epi16(_mm_mullo_epi16(wide, wide), _mm_set1_epi16(1 << (MC_SQUARE_SHIFT - 1)));
    return _mm_srli_epi16(wide, MC_SQUARE_SHIFT);
}

static inline void tile(vfloat out[MC_TILE_ROWS][TILE_VECTORS], const int16_t *values, int inputs,
                        const int8_t *weights, bool squared) {
    vint sums[MC_TILE_ROWS][TILE_VECTORS];
    for (int row = 0; row < MC_TILE_ROWS; row++)
        sums[row][0] = sums[row][1] = iset(0);
    for (const int16_t *end = values + inputs; values < end; values += 2, weights += 2 * MC_TILE) {
        const vint both = iload(weights);
        const vint left = widen(_mm_unpacklo_epi8(both, both), squared);
        const vint right = widen(_mm_unpackhi_epi8(both, both), squared);
        for (ptrdiff_t row = 0; row < MC_TILE_ROWS; row++) {
            int32_t pair;
            memcpy(&pair, values + row * inputs, sizeof pair);
            sums[row][0] = iadd(sums[row][0], _mm_madd_epi16(left, iset(pair)));
            sums[row][1] = iadd(sums[row][1], _mm_madd_epi16(right, iset(pair)));
        }
    }
    for (int row = 0; row < MC_TILE_ROWS; row++)
        for (int half = 0; half < TILE_VECTORS; half++)
            out[row][half] = _mm_cvtepi32_ps(sums[row][half]);
}
