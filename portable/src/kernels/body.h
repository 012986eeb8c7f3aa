/* The kernels of kernels.h. Include one processor's vector operations first, and then use KERNELS. */
#include "kernels/fft.h"

/* Adding this rounds a float, and leaves the whole number in its low bits. Unlike a cast, that is defined for NaN. */
#define ROUNDER 12582912.0f
#define SMALLEST 1e-37f

static const float counting[MC_GROUP] = {0, 1, 2, 3, 4, 5, 6, 7};

static inline vfloat polynomial(vfloat x, const float *coefficients, int count) {
    vfloat sum = vset(coefficients[count - 1]);
    for (int i = count - 2; i >= 0; i--)
        sum = vmuladd(sum, x, vset(coefficients[i]));
    return sum;
}

static inline float sum_of_lanes(vfloat v) {
    float lanes[LANES], sum = 0;
    vstore(lanes, v);
    for (int i = 0; i < LANES; i++)
        sum += lanes[i];
    return sum;
}

static inline float largest_lane(vfloat v, float largest) {
    float lanes[LANES];
    vstore(lanes, v);
    for (int i = 0; i < LANES; i++)
        largest = MC_MAX(largest, lanes[i]);
    return largest;
}

static float quantise(int16_t *out, const float *values, int count, float limit) {
    vfloat sizes = vset(1e-30f);
    for (int i = 0; i < count; i += LANES)
        sizes = vmax(sizes, vabs(vload(values + i)));
    const float largest = largest_lane(sizes, 0);
    const vfloat scale = vset(limit / largest), rounder = vset(ROUNDER);
    for (int i = 0; i < count; i += LANES)
        istore16(out + i, isub(to_bits(vmuladd(vload(values + i), scale, rounder)), to_bits(rounder)));
    return largest / limit;
}

static void product(const mc_product *given) {
    const mc_product p = *given;
    for (int column = 0; column < p.outputs; column += TILE_VECTORS * LANES) {
        const int8_t *weights = p.weights + (column - column % MC_TILE) * p.inputs + 2 * (column % MC_TILE);
        for (int first = 0; first < p.rows; first += MC_TILE_ROWS) {
            vfloat sums[MC_TILE_ROWS][TILE_VECTORS];
            if (p.squared) /* a constant in each call, so that the inner loop does not test it */
                tile(sums, p.values + first * p.inputs, p.inputs, weights, true);
            else
                tile(sums, p.values + first * p.inputs, p.inputs, weights, false);
            for (int row = 0; row < MC_TILE_ROWS && first + row < p.rows; row++)
                for (int i = 0; i < TILE_VECTORS; i++) {
                    float *out = p.out + (first + row) * p.outputs + column + i * LANES;
                    vfloat scales = vmul(vset(p.row_scales[first + row]), vload(p.column_scales + column + i * LANES));
                    vstore(out, vmuladd(sums[row][i], scales, vload(out)));
                }
        }
    }
}

static void combine(float *out, const float *const rows[3], const float factors[3], int count) {
    const float *first = rows[0], *second = rows[1], *third = rows[2];
    const vfloat a = vset(factors[0]), b = vset(factors[1]), c = vset(factors[2]);
    for (int i = 0; i < count; i += LANES)
        vstore(out + i, vmuladd(c, vload(third + i), vmuladd(b, vload(second + i), vmul(a, vload(first + i)))));
}

static void gate(float *out, const float *pairs, int count) {
    for (int i = 0; i < count; i += LANES) {
        vfloat half = vmul(vload(pairs + i), vset(0.5f)), b = vload(pairs + count + i);
        vstore(out + i, vmuladd(half, vmul(b, vrsqrt(vmuladd(b, b, vset(1)))), half));
    }
}

static void gate_gradient(float *pairs, const float *by_out, int count) {
    for (int i = 0; i < count; i += LANES) {
        vfloat half = vmul(vload(by_out + i), vset(0.5f)), a = vload(pairs + i), b = vload(pairs + count + i);
        vfloat scale = vrsqrt(vmuladd(b, b, vset(1)));
        vstore(pairs + i, vmuladd(half, vmul(b, scale), half));
        vstore(pairs + count + i, vmul(vmul(half, vmul(a, scale)), vmul(scale, scale)));
    }
}

static void transform(float *out, const float *values, const float *matrix, int inputs, int outputs) {
    enum { VECTORS = MC_TILE / LANES };
    for (int column = 0; column < outputs; column += MC_TILE) {
        vfloat sums[2][VECTORS]; /* of the even inputs and the odd, so that neither waits for the other */
        for (int k = 0; k < VECTORS; k++) {
            sums[0][k] = vset(0);
            sums[1][k] = vmul(vset(inputs % 2 ? values[0] : 0), vload(matrix + column + k * LANES));
        }
        for (int i = inputs % 2; i < inputs; i += 2)
            for (int odd = 0; odd < 2; odd++)
                for (int k = 0; k < VECTORS; k++)
                    sums[odd][k] = vmuladd(vset(values[i + odd]),
                                           vload(matrix + (i + odd) * outputs + column + k * LANES), sums[odd][k]);
        for (int k = 0; k < VECTORS; k++)
            vstore(out + column + k * LANES, vadd(sums[0][k], sums[1][k]));
    }
}

static float dot(const float *a, const float *b, int count) {
    vfloat sums[4] = {vset(0), vset(0), vset(0), vset(0)};
    int i = 0;
    for (; i + 4 * LANES <= count; i += 4 * LANES)
        for (int k = 0; k < 4; k++)
            sums[k] = vmuladd(vload(a + i + k * LANES), vload(b + i + k * LANES), sums[k]);
    for (; i < count; i += LANES)
        sums[0] = vmuladd(vload(a + i), vload(b + i), sums[0]);
    return sum_of_lanes(vadd(vadd(sums[0], sums[1]), vadd(sums[2], sums[3])));
}

static float dot_int16(const int16_t *a, const float *b, int count) {
    const vfloat rounder = vset(ROUNDER);
    vfloat sums[2] = {vset(0), vset(0)};
    int i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES)
        for (int k = 0; k < 2; k++) {
            vfloat whole = vsub(from_bits(iadd(iload16(a + i + k * LANES), to_bits(rounder))), rounder);
            sums[k] = vmuladd(whole, vload(b + i + k * LANES), sums[k]);
        }
    float sum = sum_of_lanes(vadd(sums[0], sums[1]));
    for (; i < count; i++)
        sum += (float)a[i] * b[i];
    return sum;
}

static void add_rows(uint32_t *sums, int count, const int16_t *weights, const int32_t *factors, int rows) {
    for (int next = 0; next < rows;) {
        enum { AT_ONCE = 32, VECTORS = 4 };
        const int16_t *row[AT_ONCE];
        int32_t factor[AT_ONCE];
        int used = 0, i = 0;
        for (; next < rows && used < AT_ONCE; next++) { /* about half of all factors are 0 */
            row[used] = weights + next * count, factor[used] = factors[next];
            used += factors[next] != 0;
        }
        if (!used)
            return;
        for (; i + VECTORS * LANES <= count; i += VECTORS * LANES) {
            vint sum[VECTORS];
            for (int k = 0; k < VECTORS; k++)
                sum[k] = iload(sums + i + k * LANES);
            for (int r = 0; r < used; r++)
                for (int k = 0; k < VECTORS; k++)
                    sum[k] = iadd(sum[k], imul(iset(factor[r]), iload16(row[r] + i + k * LANES)));
            for (int k = 0; k < VECTORS; k++)
                istore(sums + i + k * LANES, sum[k]);
        }
        for (int r = 0; r < used && i < count; r++)
            for (int k = i; k < count; k++)
                sums[k] += (uint32_t)factor[r] * (uint32_t)row[r][k];
    }
}

static void exp_in_place(float *values, int count) {
    static const float series[] = {1, 1, 1 / 2.f, 1 / 6.f, 1 / 24.f, 1 / 120.f, 1 / 720.f};
    for (int i = 0; i < count; i += LANES) {
        vfloat x = vmin(vmax(vload(values + i), vset(-87)), vset(88));
        vfloat rounded = vmuladd(x, vset((float)(1 / MC_LN2)), vset(ROUNDER));
        vfloat rest = vmulsub(vsub(rounded, vset(ROUNDER)), vset((float)MC_LN2), x);
        vint mantissa = to_bits(polynomial(rest, series, MC_LENGTH(series)));
        vstore(values + i, from_bits(iadd(mantissa, ileft(to_bits(rounded), 23))));
    }
}

static void log_in_place(float *values, int count) {
    /* ln(1 + x) / x, fitted for 1 + x from the square root of a half to that of two. */
    static const float series[] = {0.99999997f,  -0.49999996f, 0.33334193f,  -0.25001352f, 0.19955933f,
                                   -0.16577993f, 0.14977401f,  -0.14269258f, 0.08533313f};
    enum { ONE = 0x3F800000, ROOT_OF_HALF = 0x3F3504F3, BIAS = 127 };
    for (int i = 0; i < count; i += LANES) {
        vint bits = to_bits(vmax(vload(values + i), vset(SMALLEST)));
        vint exponent = iright(iadd(bits, iset(ONE - ROOT_OF_HALF)), 23);
        vfloat x = vsub(from_bits(isub(iadd(bits, iset(ONE)), ileft(exponent, 23))), vset(1));
        vfloat octaves = vsub(from_bits(iadd(to_bits(vset(ROUNDER)), exponent)), vset(ROUNDER + BIAS));
        vstore(values + i, vmuladd(octaves, vset((float)MC_LN2), vmul(x, polynomial(x, series, MC_LENGTH(series)))));
    }
}

static void sqrt_in_place(float *values, int count) {
    for (int i = 0; i < count; i += LANES) {
        vfloat x = vload(values + i);
        vstore(values + i, vmul(x, vrsqrt(vmax(x, vset(SMALLEST)))));
    }
}

static float softmax(float *values, int count, float scale) {
    const vfloat deepest = vset(-40); /* so that no probability is denormal, which is slow */
    vfloat peaks = vload(values), sums = vset(0);
    for (int i = LANES; i < count; i += LANES)
        peaks = vmax(peaks, vload(values + i));
    const float peak = largest_lane(peaks, values[0]);
    for (int i = 0; i < count; i += LANES)
        vstore(values + i, vmax(vmul(vsub(vload(values + i), vset(peak)), vset(scale)), deepest));
    exp_in_place(values, count);
    for (int i = 0; i < count; i += LANES)
        sums = vadd(sums, vload(values + i));
    const float sum = sum_of_lanes(sums);
    for (int i = 0; i < count; i += LANES)
        vstore(values + i, vmul(vload(values + i), vset(1 / sum)));
    return scale * peak + logf(sum);
}

/* From the sine and cosine of half the angle, whose series are short. */
static inline vcomplex phasor(vfloat turns) {
    static const float sines[] = {0.99999906f, -0.16665554f, 8.3118980e-3f, -1.8488140e-4f};
    static const float cosines[] = {1, -0.49999905f, 4.1663585e-2f, -1.3853704e-3f, 2.3153932e-5f};
    vfloat half = vmul(vset((float)MC_PI), vsub(turns, vsub(vadd(turns, vset(ROUNDER)), vset(ROUNDER))));
    vfloat square = vmul(half, half);
    vfloat sine = vmul(half, polynomial(square, sines, MC_LENGTH(sines)));
    vfloat cosine = polynomial(square, cosines, MC_LENGTH(cosines));
    return (vcomplex){vmulsub(sine, sine, vmul(cosine, cosine)), vmul(vadd(sine, sine), cosine)};
}

static void phasors(float *cosines, float *sines, const float *turns, int count) {
    for (int i = 0; i < count; i += LANES) {
        vcomplex z = phasor(vload(turns + i));
        vstore(cosines + i, z.real);
        vstore(sines + i, z.imaginary);
    }
}

/* Horner's rule in the fundamental's phasor, on several vectors at once to hide each step's latency. */
static void oscillate(float *out, int count, const mc_sweep *sweep, const float *real, const float *imaginary,
                      int harmonics) {
    enum { VECTORS = 5 };
    for (int first = 0; first < count; first += VECTORS * LANES) {
        vcomplex z[VECTORS], sum[VECTORS];
        for (int k = 0; k < VECTORS; k++) {
            vfloat i = vadd(vset((float)(first + k * LANES)), vload(counting));
            z[k] = phasor(vmuladd(i, vmuladd(i, vset(sweep->bend), vset(sweep->speed)), vset(sweep->start)));
            sum[k] = (vcomplex){vset(0), vset(0)};
        }
        for (int harmonic = harmonics - 1; harmonic >= 0; harmonic--) {
            vfloat a = vset(real[harmonic]), b = vset(imaginary[harmonic]);
            for (int k = 0; k < VECTORS; k++)
                sum[k] = (vcomplex){vmuladd(sum[k].real, z[k].real, vmulsub(sum[k].imaginary, z[k].imaginary, a)),
                                    vmuladd(sum[k].real, z[k].imaginary, vmuladd(sum[k].imaginary, z[k].real, b))};
        }
        for (int k = 0; k < VECTORS; k++) {
            vfloat i = vadd(vset((float)(first + k * LANES)), vload(counting));
            vfloat gain = vmuladd(i, vset(sweep->gain_step), vset(sweep->gain));
            float *to = out + first + k * LANES;
            vstore(to, vmuladd(times(sum[k], z[k]).real, gain, vload(to)));
        }
    }
}

static inline vfloat hann_at(int first, float start, float speed, float gain) {
    vfloat turns = vmuladd(vadd(vset((float)first), vload(counting)), vset(speed), vset(start));
    return vmulsub(phasor(turns).real, vset(gain), vset(gain));
}

static void hann(float *out, const float *samples, int count, float start, float speed, float gain) {
    int i = 0;
    for (; i + LANES <= count; i += LANES)
        vstore(out + i, vmul(vload(samples + i), hann_at(i, start, speed, gain)));
    float rest[LANES];
    vstore(rest, hann_at(i, start, speed, gain));
    for (int k = 0; k < count % LANES; k++)
        out[i + k] = samples[i + k] * rest[k];
}

#define KERNELS                                                                                                        \
    {quantise,     product,      combine,       gate,    gate_gradient, transform, dot,  dot_int16, add_rows,          \
     exp_in_place, log_in_place, sqrt_in_place, softmax, phasors,       oscillate, hann, forward,   inverse}
