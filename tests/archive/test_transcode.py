import tracemalloc

import numpy as np
import soundfile

from malcodec.archive.playback import decode_file
from malcodec.archive.transcode import encode_file


def peak_bytes(folder, speech, seconds):
    samples = np.zeros(8000 * seconds, np.float32)
    samples[: len(speech)] = speech
    soundfile.write(folder / "in.flac", samples, 8000)
    tracemalloc.start()
    try:
        encode_file(folder / "in.flac", folder / "a.mal", force=True)
        assert round(decode_file(folder / "a.mal", folder / "out.wav", force=True).seconds) == seconds
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_the_recording(tmp_path, speech):
    soundfile.write(tmp_path / "warm.wav", speech, 8000)
    encode_file(tmp_path / "warm.wav", tmp_path / "warm.mal")
    decode_file(tmp_path / "warm.mal", tmp_path / "warm.flac")
    assert peak_bytes(tmp_path, speech, 600) < peak_bytes(tmp_path, speech, 40) + 2e6  # the extra audio is 18 MB
