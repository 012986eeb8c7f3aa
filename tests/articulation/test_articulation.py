"""On a synthetic speaker: the tube model of bench/malcom/tube.py."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import soundfile

from malcodec import InputError, ModelError, fit_articulation
from malcodec.articulation.regression import Regression
from malcodec.articulation.tracks import from_frames, to_frames

RATES = {"sample_rate": 8000, "track_rate": 250}
QUICK = {"codebooks": 1, "dimensions": 6, "regression": "linear"}


@pytest.fixture(scope="module")
def speaker():
    return runpy.run_path(str(Path(__file__).parents[2] / "bench/malcom/tube.py"))["speaker"](24, 3)


@pytest.fixture(scope="module")
def result(speaker):
    return fit_articulation(*speaker, **RATES, codebooks=2)


def test_held_out_tracks_are_recovered(result):
    assert result.held_out == [20, 21, 22, 23]
    assert np.median(result.supervised) > 0.8 and np.median(result.unsupervised) > 0.65
    assert f"{np.median(result.supervised):.3f}" in str(result).splitlines()[-1]


def test_the_phonetic_path_is_a_third_route(speaker, result):
    assert np.median(result.phonetic) > 0.7
    assert str(result).splitlines()[-1].split()[3] == f"{np.median(result.phonetic):.3f}"
    predicted, measured = result.predict(speaker[0][-1], 8000, phonetic=True), speaker[1][-1]
    assert np.nanmean((predicted[: len(measured)] - measured) ** 2) < 0.5 * np.nanvar(measured, axis=0).mean()
    assert not np.allclose(result.predict(speaker[0][-1], 8000), predicted, atol=0.01)


def test_spectra_help_the_phonetic_path_and_no_other(speaker):
    alone, beside = (
        fit_articulation(speaker[0][:8], speaker[1][:8], spectra=flag, **RATES, **QUICK) for flag in (False, True)
    )
    assert np.median(beside.phonetic) > np.median(alone.phonetic) + 0.02
    assert np.array_equal(beside.supervised, alone.supervised)


def test_a_model_without_a_phonetic_path_is_named(speaker):
    with pytest.raises(ModelError, match="speech-1 has no phonetic codes"):
        fit_articulation(*speaker, **RATES, model="speech-1")


def test_predictions_are_in_the_tracks_units_and_rate(speaker, result, tmp_path):
    samples, measured = speaker[0][-1], speaker[1][-1]
    soundfile.write(tmp_path / "new.wav", samples, 8000, "FLOAT")
    predicted = result.predict(samples, 8000)
    assert abs(len(predicted) - len(samples) / 32) <= 3
    assert np.nanmean((predicted[: len(measured)] - measured) ** 2) < 0.5 * np.nanvar(measured, axis=0).mean()
    assert np.allclose(result.predict(tmp_path / "new.wav"), predicted, atol=0.01)
    assert not np.allclose(result.predict(samples, 8000, supervised=False), predicted, atol=0.01)
    assert result.predict(np.zeros(0), 8000).shape == (0, 8)


def test_held_out_tracks_teach_nothing(speaker):
    audio, tracks = speaker[0][:6], speaker[1][:6]
    honest, flipped = (
        fit_articulation(audio, [sign * tracks[0], *tracks[1:]], held_out=[0], **RATES, **QUICK) for sign in (1, -1)
    )
    assert np.allclose(flipped.supervised, -honest.supervised)
    assert np.allclose(flipped.unsupervised, -honest.unsupervised)
    assert np.allclose(flipped.phonetic, -honest.phonetic)


def test_dead_flat_and_lost_channels_spare_the_others(speaker):
    tracks = [track.copy() for track in speaker[1][:12]]
    for index, track in enumerate(tracks):
        track[:, 0], track[:, 1], track[:, 2 + index % 6] = np.nan, 7.0, np.nan
    tracks[3][:] = np.nan
    found = fit_articulation(speaker[0][:12], tracks, **RATES, **QUICK | {"regression": "ensemble"})
    assert np.isnan(found.supervised[:2]).all() and np.median(found.supervised[2:]) > 0.7
    assert np.allclose(found.predict(speaker[0][0], 8000)[:, 1], 7)
    assert "nan" not in str(found).splitlines()[-1]


def test_tracks_keep_their_timing_and_gaps_and_lose_their_noise():
    times = np.arange(1000) / 250
    clean = np.sin(2 * np.pi * 3 * times)[:, None]
    track = clean + 0.3 * np.sin(2 * np.pi * 60 * times)[:, None]
    track[500:550] = np.nan
    frames = to_frames(track, 250, 405)
    assert np.flatnonzero(np.isnan(frames)).tolist() == [*range(200, 220), *range(400, 405)]
    assert np.abs(from_frames(frames, 250, 1000) - clean)[50:450].max() < 0.02


def test_the_ensemble_learns_what_a_line_cannot():
    rng = np.random.default_rng(0)
    paths = list(rng.normal(size=(13, 300, 2)))
    targets = [np.abs(path[:, :1]) + path[:, 1:] for path in paths]
    linear, ensemble = (Regression(paths[1:], targets[1:], flag, rng)(paths[0]) - targets[0] for flag in (False, True))
    assert ensemble.std() < 0.25 * linear.std()


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda tracks: tracks[:3], {}, "4 recordings and 3 tracks"),
        (lambda tracks: [track.T for track in tracks], {}, "pass it transposed"),
        (lambda tracks: [tracks[0][:, :2], *tracks[1:]], {}, "8 channels; expected 2"),
        (lambda tracks: [track * np.nan for track in tracks], {}, "0 s of measured tracks"),
        (list, {"track_rate": 200}, "check track_rate"),
        (list, {"sample_rate": None}, "sample_rate is needed"),
        (list, {"held_out": [4]}, "indices from 0 to 3"),
        (list, {"held_out": 3}, "3 of 4 utterances"),
        (list, {"regression": "forest"}, "'forest'"),
    ],
)
def test_bad_input_is_named(speaker, change, settings, message):
    with pytest.raises(InputError, match=message):
        fit_articulation(speaker[0][:4], change(speaker[1][:4]), **RATES | settings)
