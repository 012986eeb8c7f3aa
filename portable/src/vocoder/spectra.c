/* Short-time spectra under windows whose place and length change from frame to frame. */
#include "vocoder/analysis.h"

void mc_spectra(mc_analyser *analyser, const double *centres, const double *lengths, int rows, mc_spectrum *out) {
    const mc_kernels *kernels = analyser->band->kernels;
    const int size = analyser->fft.size;
    mc_fill(analyser->cuts, rows * size, 0);
    for (int row = 0; row < rows; row++) {
        const double length = lengths[row], start = centres[row] - length / 2;
        const int origin = (int)floor(centres[row] + 0.5) - size / 2, inside = (int)ceil(start);
        const int beyond = (int)floor(start + length) + 1;
        const int first = MC_MAX(MC_MAX(origin, 0), inside),
                  last = MC_MIN(MC_MIN(origin + size, analyser->count), beyond);
        if (first < last)
            kernels->hann(analyser->cuts + row * size + first - origin, analyser->samples + first, last - first,
                          (float)((first - start) / length), (float)(1 / length), (float)sqrt(2 / (3 * length)));
    }
    kernels->forward(&analyser->fft, out, analyser->cuts, rows);
}
