/* The kernels that the compiler's target always runs, and the choice between them and AVX2. */
#include "kernels/kernels.h"

#if defined(__ARM_NEON) && !defined(MALCODEC_PLAIN)
#include "kernels/neon.h"
#elif defined(__wasm_simd128__) && !defined(MALCODEC_PLAIN)
#include "kernels/wasm.h"
#elif (defined(__SSE2__) || defined(_M_X64)) && !defined(MALCODEC_PLAIN)
#include "kernels/sse2.h"
#else
#include "kernels/plain.h"
#endif

#include "kernels/body.h"

static const mc_kernels baseline_kernels = KERNELS;

#ifdef MC_MAY_HAVE_AVX2
#include <cpuid.h>

static bool has_avx2(void) {
    const unsigned needed = bit_FMA | bit_OSXSAVE | bit_AVX, vector_state = 6;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed)
        return false;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0)); /* whether the system saves the wide registers */
    return (a & vector_state) == vector_state && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}
#endif

const mc_kernels *mc_choose_kernels(void) {
#ifdef MC_MAY_HAVE_AVX2
    if (has_avx2())
        return &mc_avx2_kernels;
#endif
    return &baseline_kernels;
}

void mc_fft_init(mc_fft *fft, mc_pool *pool, int size) {
    fft->size = size;
    MC_ALLOCATE(pool, fft->turns, 2 * size);
    MC_ALLOCATE(pool, fft->work, 2 * (size + FFT_SLACK) * MC_GROUP);
    for (int k = 0; k < size && !pool->failed; k++) {
        fft->turns[2 * k] = (float)cos(2 * MC_PI * k / size);
        fft->turns[2 * k + 1] = (float)-sin(2 * MC_PI * k / size);
    }
}
