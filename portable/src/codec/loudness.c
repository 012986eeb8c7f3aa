/* The scale on which the codec works: loudness, with the level taken out. */
#include "codec/codec.h"

void mc_loudness_tables(mc_codec *codec) {
    const mc_band *band = &codec->bands[0];
    float sum = 0;
    for (int i = 0; i < MC_BANDS; i++)
        sum += codec->speech_band[i] =
            band->spacing[i] * (band->centres[i] > 250 && band->centres[i] < 3500 ? 1 : 0.05f);
    for (int i = 0; i < MC_BANDS; i++)
        codec->speech_band[i] /= sum;
}

double mc_speech_power(const mc_codec *codec, const mc_frame *frame) {
    float power[MC_BANDS];
    mc_frame_power(&codec->bands[0], frame, power);
    return codec->kernels->dot(power, codec->speech_band, MC_BANDS);
}

static void to_power(const mc_band *band, float *values, float exponent) {
    band->kernels->log(values, band->points);
    for (int i = 0; i < band->points; i++)
        values[i] *= exponent;
    band->kernels->exp(values, band->points);
}

void mc_to_frame(const mc_band *band, const mc_features *features, float level, mc_frame *frame) {
    const int points = band->points;
    float *values = frame->envelope;
    for (int i = 0; i < points; i++) {
        const float loudness = MC_MAX(features->loudness[i], 0.0f) / MC_LOUDNESS_SCALE;
        values[i] = MC_MIN(loudness, 4.0f) + MC_LOUDNESS_OFFSET;
    }
    to_power(band, values, 1 / MC_LOUDNESS_EXPONENT);
    for (int i = 0; i < points; i++)
        values[i] = MC_MAX(values[i] - MC_LOUDNESS_THRESHOLD, 0.02f * MC_LOUDNESS_THRESHOLD);
    band->kernels->log(values, points);
    for (int i = 0; i < points; i++)
        values[i] = MC_MAX(values[i] + level, MC_SILENCE);
    for (int i = 0; i < MC_WIDE_VOICING_BANDS; i++)
        frame->voicing[i] = MC_CLIP(features->voicing[i], 0, 1);
    frame->wide = band->wide;
}

void mc_to_features(const mc_band *band, const mc_frame *frame, float level, mc_features *features) {
    const int points = band->points;
    float *values = features->loudness;
    *features = (mc_features){{0}, {0}};
    for (int i = 0; i < points; i++)
        values[i] = frame->envelope[i] - level;
    band->kernels->exp(values, points);
    for (int i = 0; i < points; i++)
        values[i] += MC_LOUDNESS_THRESHOLD;
    to_power(band, values, MC_LOUDNESS_EXPONENT);
    for (int i = 0; i < points; i++)
        values[i] = MC_LOUDNESS_SCALE * (values[i] - MC_LOUDNESS_OFFSET);
    memcpy(features->voicing, frame->voicing, (size_t)band->voicings * sizeof(float));
}
