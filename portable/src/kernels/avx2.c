/* The kernels once more, for AVX2 and FMA. Only this file uses those, so the rest runs on any x86. */
#include "kernels/kernels.h"

#ifdef MC_MAY_HAVE_AVX2
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#include "kernels/avx2.h"

#include "kernels/body.h"

#ifdef __clang__
#pragma clang attribute pop
#endif

const mc_kernels mc_avx2_kernels = KERNELS;
#endif
