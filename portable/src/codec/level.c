/* The level: the power density of speech. */
#include "codec/encoding.h"

void mc_find_powers(const mc_codec *codec, const mc_frame *frames, int count, mc_powers *powers) {
    for (int frame = 0; frame < count; frame++) {
        powers->power[frame] = mc_speech_power(codec, &frames[frame]);
        powers->weight[frame] = powf((float)powers->power[frame], 0.2f);
    }
}

double mc_speech_level(const mc_powers *powers, int start, int stop) {
    double sum = 0, weights = 0;
    for (int frame = start; frame < stop; frame++)
        sum += powers->power[frame] * powers->weight[frame], weights += powers->weight[frame];
    return log(sum / weights);
}
