/* The side information that comes before the latent path, and its syntax in each version of the format. */
#include "codec/codec.h"

enum { CHANNEL_SYMBOLS = 2 * MC_CHANNEL_LIMIT + 1, FLAG = 3 };

static int channel_count(const mc_side *side) {
    return side->live ? 0 : MC_LOW_CHANNEL + side->wide * MC_HIGH_CHANNEL;
}

static const uint16_t *channel_table(const mc_codec *codec, int number) {
    return codec->channels[number / MC_LOW_CHANNEL].tables + number % MC_LOW_CHANNEL * CHANNEL_SYMBOLS;
}

void mc_read_side(const mc_codec *codec, mc_range_decoder *decoder, int frames, int live_precision, mc_side *side) {
    side->live = live_precision >= 0;
    side->precision = side->live ? live_precision : mc_read_uniform(decoder, MC_PRECISIONS);
    side->wide = codec->version > 1 && mc_read_uniform(decoder, 2);
    side->segment_count = 1, side->segments[0] = (mc_segment){0, 0};
    if (codec->version > 1 && !side->live)
        mc_read_gains(decoder, MC_CEIL_DIV(frames, MC_STEP_FRAMES), side);
    memset(side->channel, 0, sizeof side->channel);
    for (int i = 0; i < channel_count(side); i++)
        side->channel[i] = mc_read_symbol(decoder, channel_table(codec, i), CHANNEL_SYMBOLS) - MC_CHANNEL_LIMIT;
    mc_read_knots(&codec->pitch[side->live], decoder, frames, side);
}

void mc_write_channel(const mc_codec *codec, mc_range_encoder *encoder, const mc_side *side) {
    for (int i = 0; i < channel_count(side); i++)
        mc_write(encoder, mc_from_table(channel_table(codec, i), CHANNEL_SYMBOLS, side->channel[i] + MC_CHANNEL_LIMIT));
}

void mc_write_side(const mc_codec *codec, mc_range_encoder *encoder, int frames, const mc_side *side) {
    if (!side->live)
        mc_write(encoder, mc_uniform(side->precision, MC_PRECISIONS));
    mc_write(encoder, mc_uniform(side->wide, 2));
    if (!side->live)
        mc_write_gains(encoder, MC_CEIL_DIV(frames, MC_STEP_FRAMES), side);
    mc_write_channel(codec, encoder, side);
    mc_write_knots(&codec->pitch[side->live], encoder, frames, side, NULL);
}

void mc_side_numbers(const mc_side *side, int numbers[MC_MOST_NUMBERS]) {
    memcpy(numbers, side->channel, sizeof side->channel);
    numbers[MC_MOST_NUMBERS - 2] = FLAG * side->wide;
    numbers[MC_MOST_NUMBERS - 1] = FLAG * side->live;
}

static void find_baseline(const mc_channel_coder *coder, const int *channel, float *loudness) {
    for (int point = 0; point < coder->points; point++) {
        float sum = coder->mean[point];
        for (int i = 0; i < coder->size; i++)
            sum += (float)channel[i] * coder->axes[2 * i * coder->points + point];
        loudness[point] = 0.8f * sum;
    }
}

void mc_condition(const mc_codec *codec, const mc_side *side, int frames, float jump, mc_conditioning *conditioning) {
    conditioning->steps = mc_blocks(frames) * MC_BLOCK_STEPS;
    conditioning->wide = side->wide;
    mc_side_numbers(side, conditioning->numbers);
    conditioning->baseline = (mc_features){.voicing = {0.6f, 0.5f, 0.4f, 0.3f, side->wide ? 0.15f : 0}};
    find_baseline(&codec->channels[0], side->channel, conditioning->baseline.loudness);
    if (side->wide)
        find_baseline(&codec->channels[1], side->channel + MC_LOW_CHANNEL, conditioning->baseline.loudness + MC_BANDS);
    mc_pitch_contour(side, conditioning->steps * MC_STEP_FRAMES, conditioning->pitch);
    mc_step_gains(side, conditioning->steps, conditioning->gains + 1);
    conditioning->gains[0] = conditioning->gains[1] + jump;
}
