/* The classic vocoder: harmonics plus noise. */
#include "vocoder/vocoder.h"

void mc_classic_init(mc_classic *classic, mc_pool *pool, const mc_band *band) {
    classic->band = band;
    mc_noise_init(&classic->noise, pool, band);
    mc_classic_reset(classic);
}

void mc_classic_reset(mc_classic *classic) {
    mc_fill(classic->sums, MC_LENGTH(classic->sums), 0);
    classic->drive = 1, classic->turns = 0, classic->taken = 0;
}

/* `sums` holds the frame before this one, this one and the next. This frame completes the first of those. */
static int add_frame(mc_classic *classic, const mc_frame *frame, const float *shares, const float *noise, float *out) {
    const mc_band *band = classic->band;
    const int hop = band->hop, side = (int)(classic->taken % 2);
    mc_frame_harmonics(band, frame, shares, &classic->harmonics[side]);
    if (classic->taken)
        mc_oscillate(band->kernels, &classic->harmonics[!side], &classic->harmonics[side], &classic->turns,
                     classic->sums + hop / 2, hop);
    const bool is_heard = classic->taken++ >= 2;
    if (is_heard) {
        for (int i = 0; i < hop; i++)
            out[i] = classic->sums[i] + noise[i];
        mc_limit(out, hop, &classic->drive);
    }
    for (int i = 0; i < 2 * hop; i++)
        classic->sums[i] = classic->sums[hop + i] + noise[hop + i];
    return is_heard ? hop : 0;
}

static int add_frames(mc_classic *classic, const mc_frame *given, int count, float *out) {
    const mc_band *band = classic->band;
    mc_frame frames[MC_GROUP];
    float shares[MC_GROUP][MC_WIDE_BANDS];
    for (int row = 0; row < count; row++) {
        frames[row] = mc_frame_in(band, &given[row]);
        band->kernels->transform(shares[row], frames[row].voicing, band->shares, band->voicings, band->points);
        for (int i = 0; i < band->points; i++)
            shares[row][i] = MC_MIN(shares[row][i], 1);
    }
    mc_make_noise(&classic->noise, frames, shares, count, classic->taken);
    int made = 0;
    for (int row = 0; row < count; row++)
        made += add_frame(classic, &frames[row], shares[row], classic->noise.pieces + row * 3 * band->hop, out + made);
    classic->last = frames[count - 1];
    return made;
}

int mc_classic_push(mc_classic *classic, const mc_frame *frames, int count, float *out) {
    int made = count && !classic->taken ? add_frames(classic, frames, 1, out) : 0;
    for (int first = 0; first < count; first += MC_GROUP)
        made += add_frames(classic, frames + first, MC_MIN(count - first, MC_GROUP), out + made);
    return made;
}

int mc_classic_flush(mc_classic *classic, float *out) {
    const int made = classic->taken ? add_frames(classic, &classic->last, 1, out) : 0;
    mc_classic_reset(classic);
    return made;
}

double mc_mean_power(const mc_band *band, const mc_frame *frame) {
    const float voiced = MC_MIN(2 * frame->voicing[0], 1);
    float power[MC_WIDE_BANDS];
    mc_frame_power(band, frame, power);
    for (int i = 0; band->centres[i] < MC_HIGHEST_PITCH; i++) {
        const float heard = (band->centres[i] - frame->pitch / 2) / band->widths[i] + 0.5f;
        power[i] *= 1 - voiced * (1 - MC_CLIP(heard, 0, 1));
    }
    return band->kernels->dot(power, band->widths, band->points) / (band->rate / 2.0);
}
