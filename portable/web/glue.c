/* What JavaScript needs beside the library's own functions: it cannot make a C function pointer. */

#include "malcodec.h"

/* Returns nonzero to cancel. */
__attribute__((import_module("host"), import_name("progress"))) int host_progress(void *encoder, double share);

static void report(void *encoder, double share) {
    if (host_progress(encoder, share))
        malcodec_encoder_cancel(encoder);
}

MALCODEC_API void watch(malcodec_encoder *encoder) {
    malcodec_encoder_watch(encoder, report, encoder);
}
