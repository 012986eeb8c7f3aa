"""Codes a mono 16-bit WAV file at 450 bit/s and decodes it again, through ctypes and with no other package.

python round_trip.py build/libmalcodec.so speech-2.bin speech.wav heard.wav
"""

import sys
import wave
from ctypes import CDLL, byref, c_char_p, c_int, c_int64, c_size_t, c_ssize_t, c_void_p, create_string_buffer
from pathlib import Path

END, SAMPLE_RATE, BITRATE, WIDEBAND, SAMPLES = 0, 1, 2, 3, 103  # from malcodec.h
SIGNATURES = {  # the result, and then the arguments
    "strerror": (c_char_p, c_int),
    "model_create": (c_void_p, c_char_p, c_size_t, c_void_p),
    "encoder_create": (c_void_p, c_void_p, c_void_p, c_void_p),
    "encode_bound": (c_size_t, c_void_p, c_size_t),
    "encode": (c_ssize_t, c_void_p, c_void_p, c_size_t, c_void_p, c_size_t),
    "decoder_create": (c_void_p, c_void_p, c_void_p, c_void_p),
    "decoder_open": (c_int, c_void_p, c_void_p, c_size_t),
    "decoder_get": (c_int64, c_void_p, c_int),
    "decode": (c_ssize_t, c_void_p, c_void_p, c_size_t),
    **{f"{kind}_destroy": (None, c_void_p) for kind in ("model", "encoder", "decoder")},
}

library_path, model_path, source, target = sys.argv[1:]
c = CDLL(str(Path(library_path).resolve()))
for name, (result, *arguments) in SIGNATURES.items():
    function = getattr(c, f"malcodec_{name}")
    function.restype, function.argtypes = result, arguments


def check(result: int) -> int:
    if result < 0:
        sys.exit(c.malcodec_strerror(result).decode())
    return result


def create(kind: str, *arguments: object) -> int:
    error = c_int()
    return getattr(c, f"malcodec_{kind}_create")(*arguments, byref(error)) or check(error.value)


with wave.open(source) as file:
    if (file.getnchannels(), file.getsampwidth()) != (1, 2):
        sys.exit("expected mono 16-bit audio")
    rate, speech = file.getframerate(), file.readframes(file.getnframes())

flat = Path(model_path).read_bytes()  # it is used in place, so it must outlive the model
model = create("model", flat, len(flat))
encoder = create("encoder", model, (c_int * 7)(SAMPLE_RATE, rate, BITRATE, 450, WIDEBAND, 1, END))
coded = create_string_buffer(c.malcodec_encode_bound(encoder, len(speech) // 2))
size = check(c.malcodec_encode(encoder, speech, len(speech) // 2, coded, len(coded)))
print(f"{len(speech) // 2} samples in {size} bytes")

decoder = create("decoder", model, None)
check(c.malcodec_decoder_open(decoder, coded, size))
heard = create_string_buffer(2 * c.malcodec_decoder_get(decoder, SAMPLES))
check(c.malcodec_decode(decoder, heard, len(heard) // 2))
with wave.open(target, "wb") as file:
    file.setparams((1, 2, c.malcodec_decoder_get(decoder, SAMPLE_RATE), 0, "NONE", ""))
    file.writeframes(heard.raw)

c.malcodec_decoder_destroy(decoder)
c.malcodec_encoder_destroy(encoder)
c.malcodec_model_destroy(model)
