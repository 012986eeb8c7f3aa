#include "vocoder/vocoder.h"

static void play(const mc_kernels *kernels, const mc_harmonics *harmonics, mc_sweep sweep, float *out, int hop) {
    kernels->oscillate(out, hop, &sweep, harmonics->real, harmonics->imaginary, harmonics->count);
}

void mc_oscillate(const mc_kernels *kernels, const mc_harmonics *from, const mc_harmonics *to, double *turns,
                  float *out, int hop) {
    const double first = from->cycles, last = to->cycles, start = *turns, end = start + (first + last) * hop / 2;
    mc_sweep fading = {(float)start, (float)first, 0, 1, -1 / (float)hop};
    mc_sweep rising = {(float)(end - last * hop), (float)last, 0, 0, 1 / (float)hop};
    if (fabs(last - first) < MC_LARGEST_GLIDE * MC_MIN(first, last)) {
        rising.start = fading.start, rising.speed = fading.speed;
        rising.bend = fading.bend = (float)((last - first) / (2 * hop));
    }
    play(kernels, from, fading, out, hop);
    play(kernels, to, rising, out, hop);
    *turns = end - floor(end);
}
