import numpy as np
import pytest
from scipy.fft import dct
from scipy.signal import lfilter

from malcodec import ModelError, load_model
from malcodec.acoustic_codes.acoustic import AcousticCodebook
from malcodec.model import build_part, frame_codes, part_arrays, with_parts
from malcodec.vocoder.analysis import audio_frames
from malcodec.vocoder.frames import Frames


def analysed(samples):
    return audio_frames(samples, 8000, 8000)


def test_speech_uses_many_codes_and_has_a_smooth_path(speech):
    model, frames = load_model(), analysed(speech)
    codes, path, found = frame_codes(model, frames), model.map.path(frame_codes(model, frames)), model.map
    assert codes.shape == (710,) and len(np.unique(codes)) > 120
    assert np.abs(dct(path, axis=0, norm="ortho")[int(2 * found.cutoff * 7.1) + 1 :]).max() < 1e-3
    assert found.log_likelihood(codes, path) > 0.5 * np.log(found.priors[codes]).sum()


@pytest.mark.parametrize(("taps", "least"), [([0.03], 0.97), ([0.5, -0.45], 0.75), ([0.5, 0.3], 0.85)])
def test_codes_ignore_level_and_tilt(speech, taps, least):
    before, after = (frame_codes(load_model(), analysed(each)) for each in (speech, lfilter(taps, 1, speech)))
    assert np.mean(before == after) > least


def test_the_level_follows_a_long_recording(speech):
    frames = analysed(speech)
    quiet = Frames(frames.pitch, frames.envelope - 5, frames.voicing)
    alone, late = (
        build_part(load_model(), "map", AcousticCodebook).features(each)
        for each in (frames, Frames.join([frames, *[quiet] * 4]))
    )
    assert np.abs(late[-300:] - alone[-300:]).mean() < 0.05 * alone.std()


@pytest.mark.parametrize("count", [0, 1, 300])
def test_silence_is_one_quiet_code(count):
    model, frames = load_model(), Frames.silent(count)
    codes, levels = frame_codes(model, frames), part_arrays(model, "map")["codebook"][:, 0]
    assert len(codes) == len(model.map.path(frame_codes(model, frames))) == count
    assert (levels[codes] < np.quantile(levels, 0.05)).all()


def test_a_malformed_codebook_is_refused():
    arrays = part_arrays(load_model(), "map")
    broken = with_parts(load_model(), {"map": arrays | {"codebook": arrays["codebook"][:9]}})
    with pytest.raises(ModelError, match="malformed"):
        frame_codes(broken, Frames.silent(3))
