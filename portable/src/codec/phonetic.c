/* The acoustic network's inputs. */
#include "codec/encoding.h"

enum { MODE_WIDTH = 5 }; /* the summary's numbers before the cosines of its spectrum */

static const float USUAL_LOUDNESS = 1.7f, USUAL_VOICING = 0.4f;

/* The mode, and the mean spectrum and pitch, by which the network allows for the voice and the microphone. A live
 * packet is too short to show them. */
static void summarise(const mc_target *target, const mc_side *side, float summary[MC_SUMMARY_WIDTH]) {
    mc_fill(summary, MC_SUMMARY_WIDTH, 0);
    summary[0] = side->wide, summary[1] = side->live;
    if (side->live)
        return;
    float octaves = 0, voiced = 0;
    for (int frame = 0; frame < target->count; frame++) {
        octaves += target->pitch_weights[frame] * log2f(target->frames[frame].pitch / MC_MIDDLE_PITCH);
        voiced += target->pitch_weights[frame];
    }
    summary[2] = octaves / (voiced + 1);
    summary[3] = 0.5f * logf(MC_CLIP(voiced, 3, 60) / 30);
    for (int i = MC_BANDS; i < MC_WIDE_BANDS && side->wide; i++)
        summary[4] += (target->shapes[0][i] - USUAL_LOUDNESS) / (MC_WIDE_BANDS - MC_BANDS);
    for (int k = 0; k < MC_SUMMARY_WIDTH - MODE_WIDTH; k++)
        for (int i = 0; i < MC_BANDS; i++) {
            const double cosine = sqrt((k ? 2.0 : 1.0) / MC_BANDS) * cos(MC_PI / MC_BANDS * (i + 0.5) * k);
            summary[MODE_WIDTH + k] += 0.3f * (target->shapes[0][i] - USUAL_LOUDNESS) * (float)cosine;
        }
}

void mc_listen(mc_runner *acoustic, const mc_target *target, const mc_side *side, const mc_features *heard) {
    const int steps = mc_blocks(target->count) * MC_BLOCK_STEPS;
    float summary[MC_SUMMARY_WIDTH];
    summarise(target, side, summary);
    for (int step = 0; step < steps; step++) {
        float *row = acoustic->inputs + step * acoustic->network->entry.inputs;
        for (int frame = 0; frame < MC_STEP_FRAMES; frame++, row += MC_FEATURES) {
            const mc_features *features = &heard[step * MC_STEP_FRAMES + frame];
            for (int i = 0; i < MC_WIDE_BANDS; i++)
                row[i] = features->loudness[i] - USUAL_LOUDNESS;
            for (int k = 0; k < MC_WIDE_VOICING_BANDS; k++)
                row[MC_WIDE_BANDS + k] = features->voicing[k] - USUAL_VOICING;
        }
        memcpy(row, summary, sizeof summary);
    }
    mc_run_hidden(acoustic, steps);
}
