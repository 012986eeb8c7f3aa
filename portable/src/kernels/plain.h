/* The vector operations in plain C, with one lane. The other processors' files define the same names. */

typedef float vfloat;
typedef uint32_t vint;

enum { LANES = 1, TILE_VECTORS = MC_TILE };

#define vload(from) (*(from))
#define vstore(to, v) (*(to) = (v))
#define vset(value) ((float)(value))
#define vadd(a, b) ((float)((a) + (b)))
#define vsub(a, b) ((float)((a) - (b)))
#define vmul(a, b) ((a) * (b))
#define vmuladd(a, b, c) ((float)((c) + (a) * (b)))
#define vmulsub(a, b, c) ((c) - (a) * (b))
#define vabs fabsf
#define vrsqrt(v) (1 / sqrtf(v))

#define iload(from) (*(from))
#define istore(to, v) (*(to) = (v))
#define iload16(from) ((uint32_t)*(from))
#define istore16(to, v) (*(to) = (int16_t)(v))
#define iset(value) ((uint32_t)(value))
#define iadd(a, b) ((a) + (b))
#define isub(a, b) ((a) - (b))
#define imul(a, b) ((a) * (b))
#define ileft(v, bits) ((v) << (bits))
#define iright(v, bits) ((v) >> (bits))

static inline vfloat vmin(vfloat a, vfloat b) {
    return MC_MIN(a, b);
}

static inline vfloat vmax(vfloat a, vfloat b) {
    return MC_MAX(a, b);
}

static inline vint to_bits(vfloat v) {
    vint bits;
    memcpy(&bits, &v, sizeof bits);
    return bits;
}

static inline vfloat from_bits(vint bits) {
    vfloat v;
    memcpy(&v, &bits, sizeof v);
    return v;
}

/* Turns LANES rows of LANES floats into columns. */
static inline void transpose(float *to, ptrdiff_t to_stride, const float *from, ptrdiff_t from_stride) {
    (void)to_stride, (void)from_stride;
    *to = *from;
}

/* The sums of an mc_product for MC_TILE_ROWS rows and TILE_VECTORS * LANES columns. */
static inline void tile(vfloat out[MC_TILE_ROWS][TILE_VECTORS], const int16_t *values, int inputs,
                        const int8_t *weights, bool squared) {
    uint32_t sums[MC_TILE_ROWS][MC_TILE] = {{0}};
    for (int i = 0; i < inputs; i += 2, weights += 2 * MC_TILE) {
        int16_t factors[2][MC_TILE];
        for (int column = 0; column < MC_TILE; column++)
            for (int k = 0; k < 2; k++) {
                const int8_t weight = weights[2 * column + k];
                factors[k][column] =
                    (int16_t)(squared ? (weight * weight + (1 << (MC_SQUARE_SHIFT - 1))) >> MC_SQUARE_SHIFT : weight);
            }
        for (int row = 0; row < MC_TILE_ROWS; row++) {
            const int16_t *pair = values + row * inputs + i;
            for (int column = 0; column < MC_TILE; column++)
                sums[row][column] += (uint32_t)(pair[0] * factors[0][column] + pair[1] * factors[1][column]);
        }
    }
    for (int row = 0; row < MC_TILE_ROWS; row++)
        for (int column = 0; column < MC_TILE; column++)
            out[row][column] = (float)(int32_t)sums[row][column];
}
