#include "shared.h"

#include <stdio.h>
#include <string.h>

uint32_t take_number(Source *source, int count) {
    uint32_t value = 0;
    while (count--) {
        value = value << 8 | (source->left ? *source->at++ : 0);
        source->left -= source->left > 0;
    }
    return value;
}

uint8_t *take_bytes(Source *source, size_t *size) {
    if (*size > source->left)
        *size = source->left;
    uint8_t *bytes = malloc(*size); /* NOLINT(clang-analyzer-optin.portability.UnixAPI): ASan gives an empty block */
    REQUIRE(bytes);
    memcpy(bytes, source->at, *size);
    source->at += *size;
    source->left -= *size;
    return bytes;
}

uint8_t *read_file(const char *name, size_t *size) {
    const char *folder = getenv("MALCODEC_FUZZ_FILES");
    char path[4096];
    REQUIRE(folder);
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "rb");
    REQUIRE(file && !fseek(file, 0, SEEK_END));
    long length = ftell(file);
    REQUIRE(length > 0 && !fseek(file, 0, SEEK_SET));
    *size = (size_t)length;
    uint8_t *bytes = malloc(*size);
    REQUIRE(bytes && fread(bytes, 1, *size, file) == *size);
    fclose(file);
    return bytes;
}

const malcodec_model *shipped_model(int version) {
    static malcodec_model *models[2];
    static uint8_t *flats[2];
    if (!models[version - 1]) {
        size_t size;
        flats[version - 1] = read_file(version == 1 ? "speech-1.bin" : "speech-2.bin", &size);
        models[version - 1] = malcodec_model_create(flats[version - 1], size, NULL);
        REQUIRE(models[version - 1]);
    }
    return models[version - 1];
}

void repair_checksum(uint8_t *bytes, size_t size, unsigned mask) {
    if (size < 2)
        return;
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < size - 2; i++) {
        crc ^= (unsigned)bytes[i] << 8;
        for (int bit = 0; bit < 8; bit++)
            crc = (crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xFFFF;
    }
    crc ^= 0xFFFF ^ mask;
    bytes[size - 2] = (uint8_t)(crc >> 8);
    bytes[size - 1] = (uint8_t)crc;
}

const malcodec_model *chosen_model(unsigned choice) {
    return shipped_model(choice & 2 ? 1 : 2);
}

malcodec_decoder *choose_decoder(unsigned choice) {
    static const int rates[] = {0, 8000, 11025, 48000};
    int settings[11] = {MALCODEC_SALVAGE, !!(choice & 4), MALCODEC_PATH_ONLY, !!(choice & 8)}, *more = settings + 4;
    *more++ = MALCODEC_VOCODER;
    *more++ = choice & 16 ? MALCODEC_NEURAL : MALCODEC_CLASSIC;
    if (choice & 32) {
        *more++ = MALCODEC_MAX_MS;
        *more++ = choice & 8 ? 0 : 1500;
    }
    if (choice >> 6) {
        *more++ = MALCODEC_SAMPLE_RATE;
        *more = rates[choice >> 6];
    }
    malcodec_decoder *decoder = malcodec_decoder_create(chosen_model(choice), settings, NULL);
    REQUIRE(decoder);
    return decoder;
}

void play_opened(malcodec_decoder *decoder, int seconds) {
    int16_t samples[997];
    int64_t promised = malcodec_decoder_get(decoder, MALCODEC_SAMPLES), played = 0;
    int64_t most = seconds * malcodec_decoder_get(decoder, MALCODEC_SAMPLE_RATE);
    ptrdiff_t count;
    REQUIRE(promised >= 0);
    while ((count = malcodec_decode(decoder, samples, sizeof samples / sizeof *samples)) > 0 && played < most)
        played += count;
    REQUIRE(played <= promised && (count || played == promised));
}
