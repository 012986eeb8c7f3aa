/* The vector operations of plain.h, for NEON on ARMv7 and AArch64. */
#include <arm_neon.h>

typedef float32x4_t vfloat;
typedef uint32x4_t vint;

enum { LANES = 4, TILE_VECTORS = 2 };

#define vload vld1q_f32
#define vstore vst1q_f32
#define vset vdupq_n_f32
#define vadd vaddq_f32
#define vsub vsubq_f32
#define vmul vmulq_f32
#ifdef __ARM_FEATURE_FMA
#define vmuladd(a, b, c) vfmaq_f32(c, a, b)
#define vmulsub(a, b, c) vfmsq_f32(c, a, b)
#else
#define vmuladd(a, b, c) vmlaq_f32(c, a, b)
#define vmulsub(a, b, c) vmlsq_f32(c, a, b)
#endif
#define vmin vminq_f32
#define vmax vmaxq_f32
#define vabs vabsq_f32

#define iload vld1q_u32
#define istore vst1q_u32
#define iload16(from) vreinterpretq_u32_s32(vmovl_s16(vld1_s16(from)))
#define istore16(to, v) vst1_s16(to, vmovn_s32(vreinterpretq_s32_u32(v)))
#define iset(value) vdupq_n_u32((uint32_t)(value))
#define iadd vaddq_u32
#define isub vsubq_u32
#define imul vmulq_u32
#define ileft vshlq_n_u32
#define iright vshrq_n_u32
#define to_bits vreinterpretq_u32_f32
#define from_bits vreinterpretq_f32_u32

/* ARMv7 has no vector division or square root. Two of Newton's steps take the estimate to full precision. */
static inline vfloat vrsqrt(vfloat v) {
    vfloat root = vrsqrteq_f32(v);
    root = vmul(root, vrsqrtsq_f32(vmul(v, root), root));
    return vmul(root, vrsqrtsq_f32(vmul(v, root), root));
}

static inline void transpose(float *to, ptrdiff_t to_stride, const float *from, ptrdiff_t from_stride) {
    float32x4x2_t even = vzipq_f32(vload(from), vload(from + 2 * from_stride));
    float32x4x2_t odd = vzipq_f32(vload(from + from_stride), vload(from + 3 * from_stride));
    for (int half = 0; half < 2; half++, to += 2 * to_stride) {
        float32x4x2_t columns = vzipq_f32(even.val[half], odd.val[half]);
        vstore(to, columns.val[0]);
        vstore(to + to_stride, columns.val[1]);
    }
}

static inline int16x8_t widen(int8x8_t weights, bool squared) {
    return squared ? vrshrq_n_s16(vmull_s8(weights, weights), MC_SQUARE_SHIFT) : vmovl_s8(weights);
}

static inline void tile(vfloat out[MC_TILE_ROWS][TILE_VECTORS], const int16_t *values, int inputs,
                        const int8_t *weights, bool squared) {
    int32x4_t sums[MC_TILE_ROWS][TILE_VECTORS];
    for (int row = 0; row < MC_TILE_ROWS; row++)
        sums[row][0] = sums[row][1] = vdupq_n_s32(0);
    for (const int16_t *end = values + inputs; values < end; values += 4, weights += 4 * MC_TILE) {
        int8x8x2_t first = vld2_s8(weights), second = vld2_s8(weights + 2 * MC_TILE);
        int16x8_t a = widen(first.val[0], squared), b = widen(first.val[1], squared);
        int16x8_t c = widen(second.val[0], squared), d = widen(second.val[1], squared);
        for (ptrdiff_t row = 0; row < MC_TILE_ROWS; row++) {
            int16x4_t four = vld1_s16(values + row * inputs);
            int32x4_t low = sums[row][0], high = sums[row][1];
            low = vmlal_lane_s16(low, vget_low_s16(a), four, 0);
            high = vmlal_lane_s16(high, vget_high_s16(a), four, 0);
            low = vmlal_lane_s16(low, vget_low_s16(b), four, 1);
            high = vmlal_lane_s16(high, vget_high_s16(b), four, 1);
            low = vmlal_lane_s16(low, vget_low_s16(c), four, 2);
            high = vmlal_lane_s16(high, vget_high_s16(c), four, 2);
            sums[row][0] = vmlal_lane_s16(low, vget_low_s16(d), four, 3);
            sums[row][1] = vmlal_lane_s16(high, vget_high_s16(d), four, 3);
        }
    }
    for (int row = 0; row < MC_TILE_ROWS; row++)
        for (int half = 0; half < TILE_VECTORS; half++)
            out[row][half] = vcvtq_f32_s32(sums[row][half]);
}
