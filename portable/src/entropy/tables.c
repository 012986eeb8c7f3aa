#include "entropy/entropy.h"

/* Each is the one before times 1070838486, shifted down by 30 bits. */
static const uint32_t halving_q30[256] = {
    1073741824, 1070838486, 1067942998, 1065055339, 1062175488, 1059303424, 1056439126, 1053582573, 1050733744,
    1047892618, 1045059174, 1042233392, 1039415251, 1036604730, 1033801808, 1031006465, 1028218681, 1025438435,
    1022665706, 1019900474, 1017142720, 1014392422, 1011649561, 1008914117, 1006186069, 1003465397, 1000752082,
    998046104,  995347443,  992656079,  989971992,  987295162,  984625570,  981963197,  979308023,  976660028,
    974019193,  971385499,  968758926,  966139455,  963527067,  960921743,  958323464,  955732210,  953147963,
    950570704,  948000413,  945437072,  942880662,  940331165,  937788561,  935252833,  932723961,  930201927,
    927686712,  925178298,  922676667,  920181800,  917693679,  915212286,  912737603,  910269611,  907808292,
    905353629,  902905603,  900464196,  898029391,  895601169,  893179513,  890764405,  888355827,  885953762,
    883558192,  881169099,  878786466,  876410276,  874040511,  871677154,  869320187,  866969593,  864625355,
    862287456,  859955878,  857630605,  855311619,  852998904,  850692442,  848392217,  846098211,  843810408,
    841528791,  839253344,  836984049,  834720890,  832463851,  830212915,  827968065,  825729285,  823496559,
    821269870,  819049202,  816834538,  814625862,  812423159,  810226412,  808035604,  805850720,  803671744,
    801498660,  799331452,  797170104,  795014600,  792864924,  790721061,  788582995,  786450710,  784324191,
    782203422,  780088387,  777979071,  775875458,  773777534,  771685282,  769598688,  767517736,  765442410,
    763372696,  761308578,  759250042,  757197072,  755149653,  753107770,  751071408,  749040552,  747015188,
    744995300,  742980874,  740971895,  738968348,  736970218,  734977491,  732990152,  731008187,  729031581,
    727060320,  725094389,  723133774,  721178460,  719228433,  717283679,  715344183,  713409932,  711480911,
    709557106,  707638503,  705725087,  703816845,  701913763,  700015827,  698123023,  696235337,  694352755,
    692475263,  690602848,  688735496,  686873193,  685015926,  683163681,  681316444,  679474202,  677636941,
    675804648,  673977309,  672154911,  670337441,  668524885,  666717231,  664914464,  663116572,  661323541,
    659535359,  657752012,  655973487,  654199771,  652430851,  650666714,  648907347,  647152737,  645402872,
    643657738,  641917323,  640181614,  638450598,  636724263,  635002596,  633285584,  631573215,  629865476,
    628162354,  626463838,  624769914,  623080571,  621395795,  619715575,  618039898,  616368752,  614702125,
    613040004,  611382378,  609729234,  608080560,  606436344,  604796573,  603161236,  601530321,  599903816,
    598281709,  596663988,  595050641,  593441657,  591837023,  590236728,  588640760,  587049108,  585461759,
    583878703,  582299927,  580725420,  579155170,  577589166,  576027397,  574469851,  572916516,  571367381,
    569822435,  568281666,  566745064,  565212616,  563684312,  562160141,  560640091,  559124151,  557612310,
    556104557,  554600881,  553101271,  551605716,  550114204,  548626725,  547143268,  545663823,  544188378,
    542716922,  541249445,  539785936,  538326384};

uint32_t mc_exp2_q30(uint32_t depth_q8) {
    return halving_q30[depth_q8 & 255] >> MC_MIN(depth_q8 >> 8, 31);
}

bool mc_is_cumulative(const uint16_t *tables, int rows, int size) {
    bool rises = true;
    for (int row = 0; row < rows; row++, tables += size) {
        rises &= tables[0] == 0;
        for (int i = 1; i < size; i++)
            rises &= tables[i] > tables[i - 1];
    }
    return rises;
}

static int logistic_start(mc_logistic density, int value) {
    enum { LIMIT = MC_LOGISTIC_LIMIT, SPARE = MC_TOTAL - (2 * LIMIT + 1) };
    if (value <= -LIMIT)
        return 0;
    if (value > LIMIT)
        return MC_TOTAL;
    int32_t distance_q8 = ((256 * value - 128 - density.mean_q8) * density.slope_q8) >> 8;
    uint64_t tail_q30 = mc_exp2_q30((uint32_t)(distance_q8 < 0 ? -distance_q8 : distance_q8));
    int tail = (int)(SPARE * tail_q30 / ((1 << 30) + tail_q30));
    return (distance_q8 < 0 ? tail : SPARE - tail) + value + LIMIT;
}

mc_interval mc_logistic_interval(mc_logistic density, int value) {
    int start = logistic_start(density, value);
    return (mc_interval){start, logistic_start(density, value + 1) - start};
}

int mc_read_logistic(mc_range_decoder *decoder, mc_logistic density) {
    int point = mc_peek(decoder), value = (density.mean_q8 + 128) >> 8;
    int start = logistic_start(density, value), end = logistic_start(density, value + 1);
    while (start > point)
        end = start, start = logistic_start(density, --value);
    while (end <= point)
        start = end, end = logistic_start(density, ++value + 1);
    mc_consume(decoder, (mc_interval){start, end - start});
    return value;
}

void mc_set_softmax(mc_softmax *softmax, const int32_t *logits_q8) {
    const int size = softmax->size;
    int32_t best = logits_q8[0];
    for (int i = 0; i < size; i++)
        best = MC_MAX(best, logits_q8[i]);
    uint64_t total = 0;
    for (int i = 0; i < size; i++)
        total += softmax->weights[i] = mc_exp2_q30((uint32_t)(best - logits_q8[i]));
    softmax->scale_q40 = ((uint64_t)(MC_TOTAL - size) << 40) / total;
}

/* `before` is the sum of the weights of the symbols before this one. */
static int softmax_start(const mc_softmax *softmax, int symbol, uint64_t before) {
    return symbol == softmax->size ? MC_TOTAL : (int)(before * softmax->scale_q40 >> 40) + symbol;
}

static mc_interval softmax_interval(const mc_softmax *softmax, int symbol, uint64_t before) {
    int start = softmax_start(softmax, symbol, before);
    return (mc_interval){start, softmax_start(softmax, symbol + 1, before + softmax->weights[symbol]) - start};
}

mc_interval mc_softmax_interval(const mc_softmax *softmax, int symbol) {
    uint64_t before = 0;
    for (int i = 0; i < symbol; i++)
        before += softmax->weights[i];
    return softmax_interval(softmax, symbol, before);
}

int mc_read_softmax(mc_range_decoder *decoder, const mc_softmax *softmax) {
    int point = mc_peek(decoder), symbol = 0;
    uint64_t before = 0;
    while (softmax_start(softmax, symbol + 1, before + softmax->weights[symbol]) <= point)
        before += softmax->weights[symbol++];
    mc_consume(decoder, softmax_interval(softmax, symbol, before));
    return symbol;
}
