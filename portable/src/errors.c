#include "malcodec.h"

const char *malcodec_strerror(int error) {
    switch (error) {
    case MALCODEC_OK:
        return "no error";
    case MALCODEC_BAD_ARGUMENT:
        return "a pointer is null or misaligned, or the object's state or settings do not allow this call";
    case MALCODEC_BAD_SETTING:
        return "a setting is unknown, out of range, or not for this kind of object";
    case MALCODEC_NO_MEMORY:
        return "out of memory";
    case MALCODEC_SMALL_BUFFER:
        return "the buffer for the output is too small";
    case MALCODEC_BAD_MODEL:
        return "this is not a model from this release's `malcodec export`, or it is damaged";
    case MALCODEC_UNSUPPORTED:
        return "the model cannot do this: it is of version 1, or was exported without the part that is needed";
    case MALCODEC_WRONG_MODEL:
        return "the speech was coded with another model; decoding needs the same one";
    case MALCODEC_NOT_SPEECH:
        return "this is not speech coded by malcodec";
    case MALCODEC_TOO_NEW:
        return "this needs a newer malcodec, or is not coded speech";
    case MALCODEC_DAMAGED:
        return "the coded speech is damaged, cut short or added to";
    case MALCODEC_MIXED:
        return "the packets are from more than one message";
    case MALCODEC_TOO_LONG:
        return "the speech lasts longer than the limit";
    case MALCODEC_DOES_NOT_FIT:
        return "the speech does not fit in so few bytes";
    case MALCODEC_WRONG_PROTECTION:
        return "the live packets have another protection than was asked for";
    case MALCODEC_CANCELLED:
        return "the encoding was cancelled";
    case MALCODEC_TOO_LARGE:
        return "this is more than an inbox takes";
    case MALCODEC_LIVE_TALK:
        return "this is live talk";
    default:
        return "unknown error";
    }
}
