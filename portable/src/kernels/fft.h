/* Real transforms, with a row in each lane. A row's even and odd samples are one complex sequence of half the length,
 * which goes through Stockham's passes. */

enum { FFT_SLACK = 3 * MC_GROUP }; /* vectors beyond `size` in each half of the work space, for the padded last bins */

typedef struct {
    vfloat real, imaginary;
} vcomplex;

static inline vcomplex get(const float *from, int index) {
    return (vcomplex){vload(from + 2 * LANES * index), vload(from + 2 * LANES * index + LANES)};
}

static inline void put(float *to, int index, vcomplex z) {
    vstore(to + 2 * LANES * index, z.real);
    vstore(to + 2 * LANES * index + LANES, z.imaginary);
}

static inline vcomplex plus(vcomplex a, vcomplex b) {
    return (vcomplex){vadd(a.real, b.real), vadd(a.imaginary, b.imaginary)};
}

static inline vcomplex minus(vcomplex a, vcomplex b) {
    return (vcomplex){vsub(a.real, b.real), vsub(a.imaginary, b.imaginary)};
}

static inline vcomplex times(vcomplex a, vcomplex b) {
    return (vcomplex){vmulsub(a.imaginary, b.imaginary, vmul(a.real, b.real)),
                      vmuladd(a.imaginary, b.real, vmul(a.real, b.imaginary))};
}

static inline vcomplex scaled(vcomplex z, float factor) {
    return (vcomplex){vmul(z.real, vset(factor)), vmul(z.imaginary, vset(factor))};
}

/* a + ib */
static inline vcomplex plus_i(vcomplex a, vcomplex b) {
    return (vcomplex){vsub(a.real, b.imaginary), vadd(a.imaginary, b.real)};
}

/* a - ib */
static inline vcomplex minus_i(vcomplex a, vcomplex b) {
    return (vcomplex){vadd(a.real, b.imaginary), vsub(a.imaginary, b.real)};
}

static inline vcomplex conjugate(vcomplex z) {
    return (vcomplex){z.real, vsub(vset(0), z.imaginary)};
}

static inline vcomplex twiddle(const mc_fft *fft, int index) {
    return (vcomplex){vset(fft->turns[2 * index]), vset(fft->turns[2 * index + 1])};
}

/* The transform of 2, 3, 4 or 5 values, in place. */
static inline void butterfly(vcomplex *z, int radix) {
    const vcomplex first = z[0];
    if (radix == 2) {
        z[0] = plus(first, z[1]), z[1] = minus(first, z[1]);
    } else if (radix == 3) {
        vcomplex sum = plus(z[1], z[2]), across = scaled(minus(z[1], z[2]), 0.8660254f);
        vcomplex along = plus(first, scaled(sum, -0.5f));
        z[0] = plus(first, sum), z[1] = minus_i(along, across), z[2] = plus_i(along, across);
    } else if (radix == 4) {
        vcomplex a = plus(first, z[2]), b = minus(first, z[2]), c = plus(z[1], z[3]), d = minus(z[1], z[3]);
        z[0] = plus(a, c), z[1] = minus_i(b, d), z[2] = minus(a, c), z[3] = plus_i(b, d);
    } else {
        const float cos72 = 0.30901699f, cos144 = -0.80901699f, sin72 = 0.95105652f, sin144 = 0.58778525f;
        vcomplex a = plus(z[1], z[4]), b = plus(z[2], z[3]), c = minus(z[1], z[4]), d = minus(z[2], z[3]);
        vcomplex outer = plus(first, plus(scaled(a, cos72), scaled(b, cos144)));
        vcomplex inner = plus(first, plus(scaled(a, cos144), scaled(b, cos72)));
        vcomplex e = plus(scaled(c, sin72), scaled(d, sin144)), f = minus(scaled(c, sin144), scaled(d, sin72));
        z[0] = plus(first, plus(a, b));
        z[1] = minus_i(outer, e), z[4] = plus_i(outer, e), z[2] = minus_i(inner, f), z[3] = plus_i(inner, f);
    }
}

/* A macro, so that every compiler unrolls the loops over the radix. */
#define PASS(radix)                                                                                                    \
    for (int group = 0; group < length / (radix); group++) {                                                           \
        vcomplex turns[5], z[5];                                                                                       \
        for (int k = 1; k < (radix); k++)                                                                              \
            turns[k] = twiddle(fft, 2 * k * group * stride);                                                           \
        for (int i = group * stride; i < (group + 1) * stride; i++) {                                                  \
            for (int k = 0; k < (radix); k++)                                                                          \
                z[k] = get(from, i + k * (count / (radix)));                                                           \
            butterfly(z, radix);                                                                                       \
            for (int k = 0; k < (radix); k++)                                                                          \
                put(to, i + (((radix) - 1) * group + k) * stride, k && group ? times(z[k], turns[k]) : z[k]);          \
        }                                                                                                              \
    }

static inline float *other_half(const mc_fft *fft, const float *half) {
    return half == fft->work ? fft->work + (fft->size + FFT_SLACK) * LANES : fft->work;
}

/* Transforms the first half of the work space, and returns the half that holds the result. */
static float *complex_transform(const mc_fft *fft) {
    const int count = fft->size / 2;
    float *from = fft->work;
    for (int length = count, stride = 1; length > 1; length = count / stride) {
        float *to = other_half(fft, from);
        const int radix = length % 4 == 0 ? 4 : length % 2 == 0 ? 2 : length % 3 == 0 ? 3 : 5;
        if (radix == 4) {
            PASS(4)
        } else if (radix == 2) {
            PASS(2)
        } else if (radix == 3) {
            PASS(3)
        } else {
            PASS(5)
        }
        from = to, stride *= radix;
    }
    return from;
}

enum { SPECTRUM_STRIDE = sizeof(mc_spectrum) / sizeof(float) };

static void forward(const mc_fft *fft, mc_spectrum *out, const float *samples, int rows) {
    const int size = fft->size, count = size / 2;
    for (int row = 0; row < rows; row += LANES) {
        for (int i = 0; i < size; i += LANES)
            transpose(fft->work + i * LANES, LANES, samples + row * size + i, size);
        float *halves = complex_transform(fft), *bins = other_half(fft, halves);
        put(halves, count, get(halves, 0));
        for (int k = 0; k <= count / 2; k++) {
            vcomplex a = scaled(get(halves, k), 0.5f), b = scaled(conjugate(get(halves, count - k)), 0.5f);
            vcomplex even = plus(a, b), odd = times(minus(a, b), twiddle(fft, k));
            put(bins, k, minus_i(even, odd));
            put(bins, count - k, conjugate(plus_i(even, odd)));
        }
        memset(bins + 2 * LANES * (count + 1), 0, 2 * LANES * (MC_GROUP - 1) * sizeof(float));
        float *to = (float *)(out + row);
        for (int k = 0; k < count + MC_GROUP; k += LANES)
            for (int part = 0; part < 2; part++)
                transpose(to + part * MC_MOST_BINS + k, SPECTRUM_STRIDE, bins + (2 * k + part) * LANES, 2 * LANES);
    }
}

/* Exchanging the real and imaginary parts before and after makes the forward transform an inverse one. */
static inline vcomplex exchanged(vcomplex z) {
    return (vcomplex){z.imaginary, z.real};
}

static void inverse(const mc_fft *fft, float *out, const mc_spectrum *spectra, int rows) {
    const int size = fft->size, count = size / 2;
    const float scale = 1 / (float)size;
    for (int row = 0; row < rows; row += LANES) {
        const float *from = (const float *)(spectra + row);
        float *halves = fft->work, *bins = other_half(fft, halves);
        for (int k = 0; k <= count; k += LANES)
            for (int part = 0; part < 2; part++)
                transpose(bins + (2 * k + part) * LANES, 2 * LANES, from + part * MC_MOST_BINS + k, SPECTRUM_STRIDE);
        vstore(bins + LANES, vset(0)); /* the first and last bins of a real signal are real */
        vstore(bins + (2 * count + 1) * LANES, vset(0));
        for (int k = 0; k <= count / 2; k++) {
            vcomplex a = scaled(get(bins, k), scale), b = scaled(conjugate(get(bins, count - k)), scale);
            vcomplex even = plus(a, b), odd = times(minus(a, b), conjugate(twiddle(fft, k)));
            put(halves, k, exchanged(plus_i(even, odd)));
            put(halves, count - k, exchanged(conjugate(minus_i(even, odd))));
        }
        halves = complex_transform(fft);
        for (int k = 0; k < count; k++)
            put(halves, k, exchanged(get(halves, k)));
        for (int i = 0; i < size; i += LANES)
            transpose(out + row * size + i, size, halves + i * LANES, LANES);
    }
}
