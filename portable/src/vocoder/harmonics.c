/* The voiced part of speech: harmonics of the pitch, with the envelope's size and its minimum phase. */
#include "vocoder/vocoder.h"

static const double DISPERSION = 0.25; /* spreads each pulse over a quarter of its period */

/* Rows of `to_phase` from `first`: the causal half of the cepstrum of a peak at each of those points. */
static void find_phases(mc_band *band, const mc_fft *fft, mc_spectrum *spectra, float *cepstra, int first) {
    memset(spectra, 0, MC_GROUP * sizeof *spectra);
    for (int row = 0; row < MC_GROUP; row++)
        for (int bin = 0; bin <= MC_TABLE_BINS; bin++) {
            float share = 1 - fabsf(band->places[bin] - (float)(first + row));
            spectra[row].real[bin] = MC_MAX(share, 0);
        }
    band->kernels->inverse(fft, cepstra, spectra, MC_GROUP);
    for (int row = 0; row < MC_GROUP; row++)
        mc_fill(cepstra + row * fft->size + MC_TABLE_BINS, MC_TABLE_BINS, 0);
    band->kernels->forward(fft, spectra, cepstra, MC_GROUP);
    for (int row = 0; row < MC_GROUP; row++)
        for (int point = 0; point < band->points; point++) {
            const double bin = (double)band->centres[point] * fft->size / band->rate;
            const float *near = spectra[row].imaginary + (int)bin;
            const double radians = near[0] + (bin - (int)bin) * (near[1] - near[0]);
            band->to_phase[(first + row) * band->points + point] = (float)(radians / (2 * MC_PI));
        }
}

bool mc_harmonic_tables(mc_band *band) {
    for (int bin = 0; bin <= MC_TABLE_BINS; bin++)
        band->places[bin] = (float)mc_place(band, bin * (band->rate / 2.0 / MC_TABLE_BINS));
    mc_pool pool = {0};
    mc_fft fft;
    mc_spectrum *spectra;
    float *cepstra;
    mc_fft_init(&fft, &pool, 2 * MC_TABLE_BINS);
    MC_ALLOCATE(&pool, spectra, MC_GROUP);
    MC_ALLOCATE(&pool, cepstra, MC_GROUP * fft.size);
    for (int first = 0; first < band->points && !pool.failed; first += MC_GROUP)
        find_phases(band, &fft, spectra, cepstra, first);
    mc_release(pool);
    return !pool.failed;
}

void mc_sample_harmonics(const mc_band *band, double cycles, const float *const curves[3], mc_harmonics *harmonics,
                         float values[2][MC_MOST_HARMONICS]) {
    const int count = (int)(0.495 / cycles), padded = MC_CEIL_DIV(count, MC_GROUP) * MC_GROUP;
    float turns[MC_MOST_HARMONICS];
    for (int i = 0; i < count; i++) {
        const double frequency = (i + 1) * cycles;
        const float place = band->places[(int)(2 * MC_TABLE_BINS * frequency + 0.5)];
        const int low = MC_MIN((int)place, band->points - 2);
        float found[3];
        for (int k = 0; k < 3; k++)
            found[k] = curves[k][low] + (place - (float)low) * (curves[k][low + 1] - curves[k][low]);
        values[0][i] = found[0], values[1][i] = found[1];
        turns[i] = (float)(found[2] + DISPERSION * (i + 1) * frequency);
    }
    for (int i = count; i < padded; i++)
        values[0][i] = values[1][i] = turns[i] = 0;
    harmonics->cycles = cycles, harmonics->count = count;
    band->kernels->phasors(harmonics->real, harmonics->imaginary, turns, padded);
}

void mc_frame_harmonics(const mc_band *band, const mc_frame *frame, const float *shares, mc_harmonics *harmonics) {
    float turns[MC_WIDE_BANDS], values[2][MC_MOST_HARMONICS], *sizes = values[0];
    band->kernels->transform(turns, frame->envelope, band->to_phase, band->points, band->points);
    const float *curves[] = {frame->envelope, shares, turns};
    mc_sample_harmonics(band, (double)frame->pitch / band->rate, curves, harmonics, values);
    const int padded = MC_CEIL_DIV(harmonics->count, MC_GROUP) * MC_GROUP;
    const float scale = (float)(4 * harmonics->cycles);
    band->kernels->exp(sizes, padded);
    float largest = 0;
    for (int i = 0; i < padded; i++) {
        sizes[i] *= scale * MC_MAX(values[1][i], 0);
        largest = MC_MAX(largest, sizes[i]);
    }
    band->kernels->sqrt(sizes, padded);
    for (int i = 0; i < padded; i++)
        harmonics->real[i] *= sizes[i], harmonics->imaginary[i] *= sizes[i];
    if (largest == 0)
        harmonics->count = 0;
}
