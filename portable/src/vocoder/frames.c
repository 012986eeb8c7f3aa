#include "vocoder/vocoder.h"

static double centre(int point) {
    const double low = log1p(60 / 700.0), high = log1p((MC_NARROWBAND_RATE / 2.0 - 60) / 700);
    return 700 * expm1(low + point * ((high - low) / (MC_BANDS - 1)));
}

static double place_among(const float *centres, int count, double hertz) {
    int low = 0;
    while (low < count - 2 && hertz >= centres[low + 1])
        low++;
    double part = (hertz - centres[low]) / (centres[low + 1] - centres[low]);
    return low + MC_CLIP(part, 0, 1);
}

double mc_place(const mc_band *band, double hertz) {
    return place_among(band->centres, band->points, hertz);
}

float mc_voicing_share(const mc_band *band, int index, double hertz) {
    static const float centres[MC_WIDE_VOICING_BANDS] = {300, 1000, 1900, 3100, 5000};
    return (float)fmax(1 - fabs(place_among(centres, band->voicings, hertz) - index), 0);
}

void mc_band_init(mc_band *band, const mc_kernels *kernels, bool wide) {
    band->kernels = kernels, band->wide = wide;
    band->rate = wide ? MC_WIDEBAND_RATE : MC_NARROWBAND_RATE;
    band->hop = band->rate / MC_FRAME_RATE;
    band->points = wide ? MC_WIDE_BANDS : MC_BANDS;
    band->voicings = wide ? MC_WIDE_VOICING_BANDS : MC_VOICING_BANDS;
    const int last = band->points - 1;
    for (int i = 0; i <= last; i++) {
        const double below = centre(MC_MAX(i - 1, 0)), here = centre(i), above = centre(MC_MIN(i + 1, last));
        band->centres[i] = (float)here;
        band->spacing[i] = (float)((above - below) / (i && i < last ? 2 : 1));
        band->widths[i] = (float)(((i < last ? here + above : band->rate) - (i ? here + below : 0)) / 2);
        for (int k = 0; k < band->voicings; k++)
            band->shares[k * band->points + i] = mc_voicing_share(band, k, here);
    }
}

mc_frame mc_silent_frame(void) {
    mc_frame frame = {.pitch = 150};
    mc_fill(frame.envelope, MC_WIDE_BANDS, MC_SILENCE);
    return frame;
}

mc_frame mc_frame_in(const mc_band *band, const mc_frame *frame) {
    mc_frame out = *frame;
    if (frame->wide == band->wide)
        return out;
    for (int i = 0; i < MC_BANDS; i++)
        if (!band->wide)
            out.envelope[i] = MC_MAX(out.envelope[i] - MC_WIDEBAND_GAIN, MC_SILENCE);
        else if (out.envelope[i] > MC_SILENCE)
            out.envelope[i] += MC_WIDEBAND_GAIN;
    mc_fill(out.envelope + MC_BANDS, MC_WIDE_BANDS - MC_BANDS, MC_SILENCE);
    out.voicing[MC_VOICING_BANDS] = 0;
    out.wide = band->wide;
    return out;
}

void mc_amplify(mc_frame *frame, double nepers) {
    const float gain = (float)nepers;
    for (int i = 0; i < MC_WIDE_BANDS; i++)
        frame->envelope[i] = MC_MAX(frame->envelope[i] + gain, MC_SILENCE);
}

void mc_frame_power(const mc_band *band, const mc_frame *frame, float *power) {
    memcpy(power, frame->envelope, (size_t)band->points * sizeof *power);
    band->kernels->exp(power, band->points);
}

double mc_frame_level(const mc_band bands[2], const mc_frame *frame) {
    const mc_band *band = &bands[frame->wide];
    const int last = band->points - 1;
    const double span = band->centres[last] - band->centres[0] + (band->spacing[0] + band->spacing[last]) / 2;
    float power[MC_WIDE_BANDS];
    mc_frame_power(band, frame, power);
    return 10 * log10(band->kernels->dot(power, band->spacing, band->points) / span + 1e-20);
}
