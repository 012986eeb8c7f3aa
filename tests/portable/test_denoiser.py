"""The C denoiser gives the Python one's frames."""

import subprocess

import numpy as np
import pytest

from malcodec.audio import prepare
from malcodec.container.cutter import Cutter
from malcodec.live.analysis import LiveAnalyser
from malcodec.vocoder.frames import Frames


@pytest.mark.parametrize(("mode", "rate", "seconds"), [("file", 16000, 13.33), ("file", 8000, 1.01), ("live", 8000, 2)])
def test_the_frames_agree_from_piece_to_piece(make, wide_model, recording, mode, rate, seconds):
    speech = np.resize(prepare(*recording, rate), int(rate * seconds))
    samples = (32768 * (speech + np.random.default_rng(0).normal(0, 0.4 * speech.std(), len(speech)))).astype("<i2")
    if mode == "live":
        expected = Frames.join([*LiveAnalyser(rate, rate, 16, denoise=True).push(samples)])
    else:
        cutter = Cutter(rate, wide_model, rate == 16000, denoise=True)
        expected = Frames.join([cut.frames for cut in (*cutter.push(samples), *cutter.flush())])

    command = [make("tests/denoiser"), make("models/speech-2.bin"), str(rate), mode]
    output = subprocess.run(command, input=samples.tobytes(), check=True, stdout=subprocess.PIPE).stdout
    rows = np.frombuffer(output, np.float32).reshape(len(expected), -1)
    pitch, envelope, voicing = np.split(rows, [1, 1 + expected.envelope.shape[1]], axis=1)
    voiced = expected.voicing[:, 0] > 0.8
    assert np.quantile(np.abs(pitch[:, 0] / expected.pitch - 1)[voiced], 0.9) < 0.005
    assert np.abs(envelope - expected.envelope).mean() < 0.05
    assert np.abs(voicing - expected.voicing).mean() < 0.01
