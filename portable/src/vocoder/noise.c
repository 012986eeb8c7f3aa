/* The unvoiced part of speech: a fixed loop of noise, shaped by the envelope. The loop comes with the flat model. */
#include "vocoder/vocoder.h"

enum { MOST_LOOP_FRAMES = 4096 };

void mc_shaper_init(mc_shaper *shaper, mc_pool *pool, const mc_band *band, int size) {
    mc_fft_init(&shaper->fft, pool, size);
    for (int bin = 0; bin <= size / 2; bin++) {
        const double place = mc_place(band, (double)bin * band->rate / size);
        shaper->low[bin] = MC_MIN((int)place, band->points - 2);
        shaper->part[bin] = (float)(place - shaper->low[bin]);
    }
}

void mc_shape(const mc_shaper *shaper, const float *gains, mc_spectrum *spectrum) {
    for (int bin = 0; bin <= shaper->fft.size / 2; bin++) {
        const float *near = gains + shaper->low[bin], gain = near[0] + shaper->part[bin] * (near[1] - near[0]);
        spectrum->real[bin] *= gain, spectrum->imaginary[bin] *= gain;
    }
}

void mc_low_cut(const mc_band *band, const mc_frame *frame, float *gains) {
    const float voiced = MC_MIN(2 * frame->voicing[0], 1), edge = 0.7f * frame->pitch;
    mc_fill(gains, band->points, 1);
    for (int i = 0; i < band->points && band->centres[i] < edge; i++)
        gains[i] -= voiced * (1 - band->centres[i] * band->centres[i] / (edge * edge));
}

void mc_load_noise(mc_band *band, mc_arrays *arrays) {
    int shape[3] = {1, -MOST_LOOP_FRAMES, band->hop};
    band->noise_q12 = mc_find_array(arrays, "noise", band->wide ? "wide" : "narrow", MC_INT16, shape);
    band->noise_frames = shape[1];
}

void mc_noise_init(mc_noise *noise, mc_pool *pool, const mc_band *band) {
    noise->band = band;
    mc_shaper_init(&noise->shaper, pool, band, 3 * band->hop);
    MC_ALLOCATE(pool, noise->pieces, MC_GROUP * 3 * band->hop);
    MC_ALLOCATE(pool, noise->spectra, MC_GROUP);
    for (int i = 0; i < 2 * band->hop; i++)
        noise->window[i] = (float)((1 - cos(MC_PI * i / band->hop)) / 2 / 4096);
}

void mc_make_noise(mc_noise *noise, const mc_frame *frames, float shares[][MC_WIDE_BANDS], int count, int64_t first) {
    const mc_band *band = noise->band;
    const int hop = band->hop;
    mc_fill(noise->pieces, count * 3 * hop, 0);
    for (int row = 0; row < count; row++)
        for (int half = 0; half < 2; half++) {
            const int16_t *loop = band->noise_q12 + (first + row + half) % band->noise_frames * hop;
            const float *window = noise->window + half * hop;
            float *piece = noise->pieces + (3 * row + half) * hop + hop / 2;
            for (int i = 0; i < hop; i++)
                piece[i] = (float)loop[i] * window[i];
        }
    band->kernels->forward(&noise->shaper.fft, noise->spectra, noise->pieces, count);
    for (int row = 0; row < count; row++) {
        float gains[MC_WIDE_BANDS], cut[MC_WIDE_BANDS];
        mc_frame_power(band, &frames[row], gains);
        mc_low_cut(band, &frames[row], cut);
        for (int i = 0; i < band->points; i++)
            gains[i] *= (1 - shares[row][i]) * cut[i] * cut[i];
        band->kernels->sqrt(gains, band->points);
        mc_shape(&noise->shaper, gains, &noise->spectra[row]);
    }
    band->kernels->inverse(&noise->shaper.fft, noise->pieces, noise->spectra, count);
}
