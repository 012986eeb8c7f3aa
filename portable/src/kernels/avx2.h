/* The vector operations of plain.h, for AVX2 and FMA. */

typedef __m256 vfloat;
typedef __m256i vint;

enum { LANES = 8, TILE_VECTORS = 2 };

#define vload _mm256_loadu_ps
#define vstore _mm256_storeu_ps
#define vset _mm256_set1_ps
#define vadd _mm256_add_ps
#define vsub _mm256_sub_ps
#define vmul _mm256_mul_ps
#define vmuladd _mm256_fmadd_ps
#define vmulsub _mm256_fnmadd_ps
#define vmin _mm256_min_ps
#define vmax _mm256_max_ps
#define vabs(v) _mm256_andnot_ps(vset(-0.0f), v)
#define vrsqrt(v) _mm256_div_ps(vset(1), _mm256_sqrt_ps(v))

#define iload(from) _mm256_loadu_si256((const void *)(from))
#define istore(to, v) _mm256_storeu_si256((void *)(to), v)
#define iload16(from) _mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)(from)))
#define iset _mm256_set1_epi32
#define iadd _mm256_add_epi32
#define isub _mm256_sub_epi32
#define imul _mm256_mullo_epi32
#define ileft _mm256_slli_epi32
#define iright _mm256_srli_epi32
#define to_bits _mm256_castps_si256
#define from_bits _mm256_castsi256_ps

static inline void istore16(int16_t *to, vint v) {
    _mm_storeu_si128((void *)to, _mm_packs_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1)));
}

static inline void transpose(float *to, ptrdiff_t to_stride, const float *from, ptrdiff_t from_stride) {
    for (int half = 0; half < 2; half++, from += 4, to += 4 * to_stride) {
        vfloat rows[4];
        for (int i = 0; i < 4; i++)
            rows[i] = _mm256_insertf128_ps(_mm256_castps128_ps256(_mm_loadu_ps(from + i * from_stride)),
                                           _mm_loadu_ps(from + (i + 4) * from_stride), 1);
        vfloat a = _mm256_unpacklo_ps(rows[0], rows[1]), b = _mm256_unpacklo_ps(rows[2], rows[3]);
        vfloat c = _mm256_unpackhi_ps(rows[0], rows[1]), d = _mm256_unpackhi_ps(rows[2], rows[3]);
        vstore(to, _mm256_shuffle_ps(a, b, 0x44));
        vstore(to + to_stride, _mm256_shuffle_ps(a, b, 0xEE));
        vstore(to + 2 * to_stride, _mm256_shuffle_ps(c, d, 0x44));
        vstore(to + 3 * to_stride, _mm256_shuffle_ps(c, d, 0xEE));
    }
}

static inline vint widen(const int8_t *weights, bool squared) {
    vint wide = _mm256_cvtepi8_epi16(_mm_loadu_si128((const void *)weights));
    if (!squared)
        return wide;
    wide = _mm256_add_epi16(_mm256_mullo_epi16(wide, wide), _mm256_set1_epi16(1 << (MC_SQUARE_SHIFT - 1)));
    return _mm256_srli_epi16(wide, MC_SQUARE_SHIFT);
}

static inline void tile(vfloat out[MC_TILE_ROWS][TILE_VECTORS], const int16_t *values, int inputs,
                        const int8_t *weights, bool squared) {
    /* As vint, whose lanes have 64 bits, GCC copies every sum in each round. */
    typedef uint32_t sum __attribute__((vector_size(sizeof(vint))));
    sum sums[MC_TILE_ROWS][TILE_VECTORS] = {{{0}}};
    for (const int16_t *end = values + inputs; values < end; values += 2, weights += 2 * MC_TILE) {
        vint left = widen(weights, squared), right = widen(weights + MC_TILE, squared);
        for (ptrdiff_t row = 0; row < MC_TILE_ROWS; row++) {
            int32_t pair;
            memcpy(&pair, values + row * inputs, sizeof pair);
            sums[row][0] += (sum)_mm256_madd_epi16(left, iset(pair));
            sums[row][1] += (sum)_mm256_madd_epi16(right, iset(pair));
        }
    }
    for (int row = 0; row < MC_TILE_ROWS; row++)
        for (int half = 0; half < TILE_VECTORS; half++)
            out[row][half] = _mm256_cvtepi32_ps((vint)sums[row][half]);
}
