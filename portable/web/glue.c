/* What JavaScript needs beside the library's own functions: it cannot make a C function pointer. */

#include "malcodec.h"

__attribute__((import_module("host"), import_name("progress"))) void host_progress(void *user, double share);

MALCODEC_API void watch(malcodec_encoder *encoder) {
    malcodec_encoder_watch(encoder, host_progress, NULL);
}
