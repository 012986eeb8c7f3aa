/* Frames of pitch, envelope and voicing, and the classic vocoder that plays them. It knows nothing of bits. */
#ifndef MC_VOCODER_H
#define MC_VOCODER_H

#include "network/network.h"

enum {
    MC_FRAME_RATE = 100,
    MC_NARROWBAND_RATE = 8000,
    MC_WIDEBAND_RATE = 16000,
    MC_LONGEST_HOP = MC_WIDEBAND_RATE / MC_FRAME_RATE,
    MC_BANDS = 48,
    MC_WIDE_BANDS = 64,
    MC_VOICING_BANDS = 4,
    MC_WIDE_VOICING_BANDS = 5,
    MC_LOWEST_PITCH = 50,
    MC_HIGHEST_PITCH = 600,
    MC_MOST_HARMONICS = MC_WIDEBAND_RATE / 2 / MC_LOWEST_PITCH,
    MC_TABLE_BINS = 512,
};

#define MC_SILENCE (-30.0f) /* the floor of the envelope */
#define MC_NEPERS_PER_DB 0.23025850929940458
#define MC_WIDEBAND_GAIN ((float)MC_LN2)

/* ---- frames.c ---- */

static inline int mc_hop(bool wideband) {
    return (wideband ? MC_WIDEBAND_RATE : MC_NARROWBAND_RATE) / MC_FRAME_RATE;
}

/* 10 ms of speech. The envelope is the natural logarithm of the power density. Unless it is `wide`, the high band of
 * the envelope and of the voicing means nothing. */
typedef struct {
    float envelope[MC_WIDE_BANDS], voicing[MC_WIDE_VOICING_BANDS], pitch;
    bool wide;
} mc_frame;

/* The tables of narrowband or of wideband. Matrices have rows of `points`. */
typedef struct {
    const mc_kernels *kernels;
    bool wide;
    int rate, hop, points, voicings;
    float centres[MC_WIDE_BANDS];                        /* in Hz, as are the next two */
    float spacing[MC_WIDE_BANDS];                        /* from each centre to its neighbours */
    float widths[MC_WIDE_BANDS];                         /* which add up to half the rate */
    float shares[MC_WIDE_VOICING_BANDS * MC_WIDE_BANDS]; /* from the voicing to the envelope's points */
    float places[MC_TABLE_BINS + 1];                     /* the fractional point at evenly spaced frequencies */
    float to_phase[MC_WIDE_BANDS * MC_WIDE_BANDS];       /* from an envelope to its minimum phase, in turns */
    const int16_t *noise_q12;                            /* the classic vocoder's loop */
    int noise_frames;
} mc_band;

void mc_band_init(mc_band *band, const mc_kernels *kernels, bool wide);
/* The fractional point at a frequency, held at the ends. */
double mc_place(const mc_band *band, double hertz);
/* A voicing band's part in the voicing at a frequency. */
float mc_voicing_share(const mc_band *band, int index, double hertz);
mc_frame mc_silent_frame(void);
/* The frame without its high band, or with a silent one. */
mc_frame mc_frame_in(const mc_band *band, const mc_frame *frame);
/* Adds a gain to the envelope, down to its floor. */
void mc_amplify(mc_frame *frame, double nepers);
/* The power density at each of the band's points. */
void mc_frame_power(const mc_band *band, const mc_frame *frame, float *power);
/* In dBFS. `bands` are narrowband's and wideband's. */
double mc_frame_level(const mc_band bands[2], const mc_frame *frame);

/* ---- oscillator.c ---- */

#define MC_LARGEST_GLIDE 0.2

/* The complex amplitudes of a pitch's harmonics, from the first. The pitch is in cycles a sample. */
typedef struct {
    double cycles;
    int count;
    float real[MC_MOST_HARMONICS], imaginary[MC_MOST_HARMONICS];
} mc_harmonics;

/* Adds the `hop` samples from one point to the next. `turns` is the fundamental's phase, and moves on. */
void mc_oscillate(const mc_kernels *kernels, const mc_harmonics *from, const mc_harmonics *to, double *turns,
                  float *out, int hop);

/* ---- harmonics.c ---- */

/* Fills `places` and `to_phase`. It needs memory only for a moment. */
bool mc_harmonic_tables(mc_band *band);
/* Reads two curves over the points into `values`, at each harmonic of `cycles`. The amplitudes get size 1, and the
 * phase of a third curve. The values are zero beyond the last harmonic, up to a multiple of MC_GROUP. */
void mc_sample_harmonics(const mc_band *band, double cycles, const float *const curves[3], mc_harmonics *harmonics,
                         float values[2][MC_MOST_HARMONICS]);
/* `shares` is the periodic part of each point's power. */
void mc_frame_harmonics(const mc_band *band, const mc_frame *frame, const float *shares, mc_harmonics *harmonics);

/* ---- noise.c ---- */

/* A transform, and the way from the envelope's points to its bins. */
typedef struct {
    mc_fft fft;
    int low[MC_MOST_BINS];
    float part[MC_MOST_BINS];
} mc_shaper;

void mc_shaper_init(mc_shaper *shaper, mc_pool *pool, const mc_band *band, int size);
/* Multiplies a spectrum by gains that are given at the points. */
void mc_shape(const mc_shaper *shaper, const float *gains, mc_spectrum *spectrum);
/* Gains for noise at the points: the envelope is held level below the pitch, where a voice has no power. */
void mc_low_cut(const mc_band *band, const mc_frame *frame, float *gains);

typedef struct {
    const mc_band *band;
    mc_shaper shaper;
    float window[2 * MC_LONGEST_HOP];
    float *pieces; /* MC_GROUP rows of 3 hops */
    mc_spectrum *spectra;
} mc_noise;

void mc_load_noise(mc_band *band, mc_arrays *arrays);
void mc_noise_init(mc_noise *noise, mc_pool *pool, const mc_band *band);
/* Fills `pieces` for up to MC_GROUP frames, from row `first` of the loop. */
void mc_make_noise(mc_noise *noise, const mc_frame *frames, float shares[][MC_WIDE_BANDS], int count, int64_t first);

/* ---- limiter.c ---- */

/* Keeps one frame's samples under full scale. `drive` starts at 1, and passes from frame to frame. */
void mc_limit(float *samples, int hop, float *drive);

/* ---- synthesis.c ---- */

typedef struct {
    const mc_band *band;
    mc_noise noise;
    mc_frame last;
    mc_harmonics harmonics[2];
    float sums[3 * MC_LONGEST_HOP], drive;
    double turns;
    int64_t taken; /* frames, with the first one twice */
} mc_classic;

void mc_classic_init(mc_classic *classic, mc_pool *pool, const mc_band *band);
void mc_classic_reset(mc_classic *classic);
/* Both return the number of samples. They run one frame behind, and do not depend on how the frames are cut. */
int mc_classic_push(mc_classic *classic, const mc_frame *frames, int count, float *out);
int mc_classic_flush(mc_classic *classic, float *out);
/* The mean square of the samples that a frame makes, without making them. */
double mc_mean_power(const mc_band *band, const mc_frame *frame);

#endif
