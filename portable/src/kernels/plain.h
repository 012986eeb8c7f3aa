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

/* A sum of products fits 32 bits, so a word of 64 holds the sums of two rows, and one multiplication serves both. */
#if SIZE_MAX > UINT32_MAX || defined(__wasm__)
typedef uint64_t word;
#else
typedef uint32_t word;
#endif

enum { WORD_ROWS = sizeof(word) / sizeof(int32_t), WORDS = MC_TILE_ROWS / WORD_ROWS };
enum { COLUMNS = 2 };   /* whose sums stay in registers */
enum { STRETCH = 128 }; /* the inputs that are put into words at a time */

static inline word widen(int8_t weight, bool squared) {
    return squared ? (word)(weight * weight + (1 << (MC_SQUARE_SHIFT - 1))) >> MC_SQUARE_SHIFT : (word)weight;
}

static inline void add_columns(word sums[COLUMNS][WORDS], const word *words, int count, const int8_t *weights,
                               bool squared) {
    word held[COLUMNS][WORDS];
    memcpy(held, sums, sizeof held);
    for (const word *end = words + count * WORDS; words < end; words += 2 * WORDS, weights += 2 * MC_TILE)
        for (int k = 0; k < 2; k++)
            for (int column = 0; column < COLUMNS; column++)
                for (int n = 0; n < WORDS; n++)
                    held[column][n] += words[k * WORDS + n] * widen(weights[2 * column + k], squared);
    memcpy(sums, held, sizeof held);
}

/* The sums of an mc_product for MC_TILE_ROWS rows and TILE_VECTORS * LANES columns. */
static inline void tile(vfloat out[MC_TILE_ROWS][TILE_VECTORS], const int16_t *values, int inputs,
                        const int8_t *weights, bool squared) {
    word sums[MC_TILE][WORDS] = {{0}}, words[STRETCH * WORDS];
    for (int first = 0; first < inputs; first += STRETCH) {
        const int count = MC_MIN(inputs - first, STRETCH);
        for (int i = 0; i < count; i++)
            for (int n = 0; n < WORDS; n++) {
                word packed = 0;
                for (int row = (n + 1) * WORD_ROWS - 1; row >= n * WORD_ROWS; row--)
                    packed = (packed << 16 << 16) + (word)values[row * inputs + first + i];
                words[i * WORDS + n] = packed;
            }
        for (int column = 0; column < MC_TILE; column += COLUMNS)
            if (squared)
                add_columns(sums + column, words, count, weights + first * MC_TILE + 2 * column, true);
            else
                add_columns(sums + column, words, count, weights + first * MC_TILE + 2 * column, false);
    }
    for (int row = 0; row < MC_TILE_ROWS; row++)
        for (int column = 0; column < MC_TILE; column++) {
            word *rest = &sums[column][row / WORD_ROWS];
            const int32_t sum = (int32_t)*rest;
            out[row][column] = (float)sum;
            *rest = (*rest - (word)sum) >> 16 >> 16;
        }
}
