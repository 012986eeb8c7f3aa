/* The vector operations of plain.h, for WebAssembly's 128-bit SIMD. */
#include <wasm_simd128.h>

typedef v128_t vfloat;
typedef v128_t vint;

enum { LANES = 4, TILE_VECTORS = 2 };

#define vload wasm_v128_load
#define vstore wasm_v128_store
#define vset wasm_f32x4_splat
#define vadd wasm_f32x4_add
#define vsub wasm_f32x4_sub
#define vmul wasm_f32x4_mul
#define vmuladd(a, b, c) vadd(c, vmul(a, b))
#define vmulsub(a, b, c) vsub(c, vmul(a, b))
#define vmin wasm_f32x4_pmin
#define vmax wasm_f32x4_pmax
#define vabs wasm_f32x4_abs
#define vrsqrt(v) wasm_f32x4_div(vset(1), wasm_f32x4_sqrt(v))

#define iload wasm_v128_load
#define istore wasm_v128_store
#define iload16 wasm_i32x4_load16x4
#define iset wasm_i32x4_splat
#define iadd wasm_i32x4_add
#define isub wasm_i32x4_sub
#define imul wasm_i32x4_mul
#define ileft wasm_i32x4_shl
#define iright wasm_u32x4_shr
#define to_bits(v) (v)
#define from_bits(v) (v)

static inline void istore16(int16_t *to, vint v) {
    wasm_v128_store64_lane(to, wasm_i16x8_narrow_i32x4(v, v), 0);
}

static inline void transpose(float *to, ptrdiff_t to_stride, const float *from, ptrdiff_t from_stride) {
    vfloat rows[4];
    for (int i = 0; i < 4; i++)
        rows[i] = vload(from + i * from_stride);
    vfloat a = wasm_i32x4_shuffle(rows[0], rows[1], 0, 4, 1, 5), b = wasm_i32x4_shuffle(rows[2], rows[3], 0, 4, 1, 5);
    vfloat c = wasm_i32x4_shuffle(rows[0], rows[1], 2, 6, 3, 7), d = wasm_i32x4_shuffle(rows[2], rows[3], 2, 6, 3, 7);
    vstore(to, wasm_i64x2_shuffle(a, b, 0, 2));
    vstore(to + to_stride, wasm_i64x2_shuffle(a, b, 1, 3));
    vstore(to + 2 * to_stride, wasm_i64x2_shuffle(c, d, 0, 2));
    vstore(to + 3 * to_stride, wasm_i64x2_shuffle(c, d, 1, 3));
}

static inline vint widen(const int8_t *weights, bool squared) {
    vint wide = wasm_i16x8_load8x8(weights);
    if (!squared)
        return wide;
    wide = wasm_i16x8_add(wasm_i16x8_mul(wide, wide), wasm_i16x8_splat(1 << (MC_SQUARE_SHIFT - 1)));
    return wasm_u16x8_shr(wide, MC_SQUARE_SHIFT);
}

static inline void tile(vfloat out[MC_TILE_ROWS][TILE_VECTORS], const int16_t *values, int inputs,
                        const int8_t *weights, bool squared) {
    vint sums[MC_TILE_ROWS][TILE_VECTORS];
    for (int row = 0; row < MC_TILE_ROWS; row++)
        sums[row][0] = sums[row][1] = iset(0);
    for (const int16_t *end = values + inputs; values < end; values += 2, weights += 2 * MC_TILE) {
        vint left = widen(weights, squared), right = widen(weights + 2 * LANES, squared);
        for (ptrdiff_t row = 0; row < MC_TILE_ROWS; row++) {
            vint pair = wasm_v128_load32_splat(values + row * inputs);
            sums[row][0] = iadd(sums[row][0], wasm_i32x4_dot_i16x8(left, pair));
            sums[row][1] = iadd(sums[row][1], wasm_i32x4_dot_i16x8(right, pair));
        }
    }
    for (int row = 0; row < MC_TILE_ROWS; row++)
        for (int half = 0; half < TILE_VECTORS; half++)
            out[row][half] = wasm_f32x4_convert_i32x4(sums[row][half]);
}
