/* Keeps loud speech under full scale without making it quieter. */
#include "vocoder/vocoder.h"

static const float KNEE = 0.75f, CEILING = 0.985f, MOST_DRIVE = 8;

static float saturate(float sample) {
    const float excess = (fabsf(sample) - KNEE) / (CEILING - KNEE);
    return excess > 0 ? copysignf(KNEE + (CEILING - KNEE) * excess / (1 + excess), sample) : sample;
}

static float drive_for_power(const float *samples, int hop) {
    float power = 0, drive = 1;
    for (int i = 0; i < hop; i++)
        power += samples[i] * samples[i];
    for (int round = 0; round < 6; round++) {
        float kept = 0;
        for (int i = 0; i < hop; i++) {
            float bent = saturate(drive * samples[i]);
            kept += bent * bent;
        }
        drive = MC_MIN(drive * power / kept, MOST_DRIVE);
    }
    return drive;
}

void mc_limit(float *samples, int hop, float *drive) {
    int loud = 0;
    for (int i = 0; i < hop; i++)
        loud += fabsf(samples[i]) > KNEE;
    const float before = *drive;
    if (!loud && before == 1)
        return;
    *drive = loud ? drive_for_power(samples, hop) : 1;
    for (int i = 0; i < hop; i++)
        samples[i] = saturate(samples[i] * (before + (*drive - before) * (float)i / (float)(hop - 1)));
}
