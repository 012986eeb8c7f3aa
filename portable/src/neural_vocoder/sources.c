/* Plays the sources: harmonics that may be rough, steady noise, and noise that pulses with the pitch. */
#include "neural_vocoder/neural.h"

enum { STEADY, PULSED, PULSE_GAIN };
enum { WANDER = 3 }; /* the points over which a harmonic's roughness changes */

static int row_length(const mc_source_player *player) {
    return player->band->hop / MC_FRAME_POINTS;
}

void mc_source_player_init(mc_source_player *player, mc_pool *pool, const mc_band *band) {
    player->band = band;
    const int size = MC_OVERLAP * row_length(player);
    mc_shaper_init(&player->shaper, pool, band, size);
    MC_ALLOCATE(pool, player->spectra, MC_GROUP);
    for (int kind = STEADY; kind <= PULSED; kind++)
        MC_ALLOCATE(pool, player->pieces[kind], MC_GROUP * size);
    for (int i = 0; i < size; i++) /* scaled so that the overlapped noise has a variance of 1 */
        player->window[i] = (float)((1 - cos(2 * MC_PI * i / size)) / 2 * sqrt(size / 3.0));
}

void mc_source_player_reset(mc_source_player *player) {
    memset(player->sums, 0, sizeof player->sums);
    player->turns = 0, player->points = 0;
}

static void make_noise(mc_source_player *player, const mc_sources *sources, int count, int kind) {
    for (int i = 0; i < count; i++) {
        mc_spectrum *spectrum = &player->spectra[i];
        mc_random_pairs(kind == STEADY ? MC_FOR_STEADY_NOISE : MC_FOR_PULSED_NOISE, (uint32_t)(player->points + i),
                        player->shaper.fft.size / 2 + 1, spectrum->real, spectrum->imaginary);
        mc_shape(&player->shaper, sources[i].amplitudes[2 + kind], spectrum);
    }
    player->band->kernels->inverse(&player->shaper.fft, player->pieces[kind], player->spectra, count);
}

static void make_harmonics(const mc_source_player *player, const mc_sources *sources, mc_harmonics *harmonics) {
    const float *curves[] = {sources->amplitudes[0], sources->amplitudes[1], sources->turns};
    float values[2][MC_MOST_HARMONICS], real[WANDER][1 + MC_MOST_HARMONICS], imaginary[WANDER][1 + MC_MOST_HARMONICS];
    mc_sample_harmonics(player->band, sources->cycles, curves, harmonics, values);
    const int count = harmonics->count;
    for (int row = 0; row < WANDER; row++)
        mc_random_pairs(MC_FOR_ROUGHNESS, (uint32_t)(player->points + row), 1 + count, real[row], imaginary[row]);
    const float size = (float)(2 * sqrt(sources->cycles)), rough_size = size / sqrtf(2 * WANDER);
    for (int i = 0; i < count; i++) {
        const float steady = size * values[0][i], rough = rough_size * values[1][i];
        harmonics->real[i] = steady * harmonics->real[i] + rough * (real[0][i + 1] + real[1][i + 1] + real[2][i + 1]);
        harmonics->imaginary[i] = steady * harmonics->imaginary[i] +
                                  rough * (imaginary[0][i + 1] + imaginary[1][i + 1] + imaginary[2][i + 1]);
    }
}

/* Adds the oscillators' row that ends at this point. */
static void add_oscillators(mc_source_player *player, const mc_sources *sources) {
    const int length = row_length(player), side = (int)(player->points % 2);
    mc_harmonics *pulses = &player->pulses[side];
    pulses->cycles = sources->cycles, pulses->count = MC_PULSE_HARMONICS;
    for (int i = 0; i < MC_PULSE_HARMONICS; i++)
        pulses->real[i] = sources->pulses[2 * i], pulses->imaginary[i] = sources->pulses[2 * i + 1];
    make_harmonics(player, sources, &player->harmonics[side]);
    if (player->points < 2)
        return;
    double turns = player->turns;
    mc_oscillate(player->band->kernels, &player->pulses[!side], pulses, &turns, player->sums[PULSE_GAIN] + length,
                 length);
    mc_oscillate(player->band->kernels, &player->harmonics[!side], &player->harmonics[side], &player->turns,
                 player->sums[STEADY] + length, length);
}

int mc_play_sources(mc_source_player *player, const mc_sources *sources, int count, float *out) {
    const int length = row_length(player), size = MC_OVERLAP * length;
    int made = 0;
    make_noise(player, sources, count, STEADY);
    make_noise(player, sources, count, PULSED);
    for (int point = 0; point < count; point++, player->points++) {
        add_oscillators(player, &sources[point]);
        for (int kind = STEADY; kind <= PULSED; kind++)
            for (int i = 0; i < size; i++)
                player->sums[kind][i] += player->pieces[kind][point * size + i] * player->window[i];
        if (player->points > 2) {
            for (int i = 0; i < length; i++)
                out[made + i] = player->sums[STEADY][i] + player->sums[PULSED][i] * (1 + player->sums[PULSE_GAIN][i]);
            made += length;
        }
        for (int kind = STEADY; kind <= PULSE_GAIN; kind++) {
            memmove(player->sums[kind], player->sums[kind] + length, (size_t)(size - length) * sizeof(float));
            mc_fill(player->sums[kind] + size - length, length, 0);
        }
    }
    return made;
}
