import numpy as np
import pytest

import malcodec
from malcodec.codec import chunk_encoder
from malcodec.codec import decoder_model as decoder_model_module
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.effort import FIT_STEPS, Effort
from malcodec.codec.fitting import listener, path_fit
from malcodec.codec.fitting.path_fit import PathFit
from malcodec.codec.target import Target, normalise
from malcodec.vocoder.analysis import analyse


@pytest.fixture(scope="module")
def note(speech):
    return speech[4000:20000]


@pytest.fixture
def same_side(monkeypatch):
    """So that a fit begins from the path of effort 0."""
    monkeypatch.setattr(chunk_encoder, "LEAN_SIDE_SHARE", 1)


def test_more_effort_lowers_the_cost_in_the_same_bytes(note, wide_model, same_side):
    model, frames = wide_model, analyse(note, 8000)
    chunks = [chunk_encoder.choose(model, frames, 75, Effort(effort)) for effort in (0, 1, 5)]
    target = Target.of(normalise(frames), chunks[0].conditioning)
    fit = PathFit(model, target, chunks[0].choices.quality)
    none, little, more = (fit.cost(one.choices.decoded_path, one.choices.codes) for one in chunks)
    assert more < little <= none
    assert more < 0.98 * none
    assert len(chunk_encoder.encode_intervals(chunks[-1].intervals)) <= 75


def test_the_listener_steers_the_fit(note, monkeypatch, same_side):
    data = malcodec.encode(note, 8000, 300)
    monkeypatch.setattr(listener, "_WEIGHT", 0)
    assert malcodec.encode(note, 8000, 300) != data != malcodec.encode(note, 8000, 300, effort=0)


def test_the_gradient_has_the_costs_finite_differences(note, wide_model, monkeypatch):
    chunk = chunk_encoder.choose(wide_model, analyse(note, 8000), 75)
    choices, layers = chunk.choices, decoder_model(wide_model)
    fit, symbols = PathFit(wide_model, chunk.target, choices.quality), choices.path.symbols.astype(np.float32)
    whole = decoder_model_module.path_context_q8
    monkeypatch.setattr(decoder_model_module, "path_context_q8", lambda _, *rest: whole(choices.path.symbols, *rest))
    gradient = fit.gradient(symbols)
    step = 0.02 * gradient / np.linalg.norm(gradient)
    paths = [layers.decode_path(symbols + change, chunk.conditioning, choices.quality) for change in (step, -step)]
    monkeypatch.setattr(type(layers), "features", lambda _, path, *__: chunk.conditioning.to_features(path.output))
    up, down = (fit.cost(path, choices.codes) for path in paths)
    assert (up - down) / 2 == pytest.approx(np.vdot(gradient, step), rel=0.1)


def test_a_fit_keeps_to_its_bits_and_then_offers_smaller_paths(note, wide_model):
    chunk = chunk_encoder.choose(wide_model, analyse(note, 8000), 75)
    guess, fit = chunk.choices.path, PathFit(wide_model, chunk.target, chunk.choices.quality)
    sizes = [path.bits for path in fit.run(guess.symbols, 5, 0.8 * guess.bits)]
    assert 0.7 * guess.bits < sizes[0] <= 0.8 * guess.bits and sizes[-1] < 0.8 * sizes[0]


def test_a_fitted_path_takes_bits_from_the_pitch(note):
    quick, fitted = (malcodec.info(malcodec.encode(note, 8000, 300, effort=effort))["bits"] for effort in (0, 1))
    assert fitted["pitch"] < 0.8 * quick["pitch"] and fitted["path"] > quick["path"]


def test_a_fit_that_ends_worse_sends_the_first_guess(note, monkeypatch, same_side):
    monkeypatch.setattr(path_fit, "_STRIDES", (-1, -1))
    assert malcodec.encode(note, 8000, 300, effort=1) == malcodec.encode(note, 8000, 300, effort=0)


def test_the_default_is_fitted_and_gives_the_same_bytes_however_it_is_cut(note):
    data, encoder = malcodec.encode(note, 8000, 300, effort=2), malcodec.Encoder(8000, 300)
    assert b"".join([*map(encoder.push, np.array_split(note, 7)), encoder.flush()]) == data
    assert malcodec.encode(note, 8000, 300) == data != malcodec.encode(note, 8000, 300, effort=0)
    assert len(malcodec.decode(data)[0]) == len(note)


@pytest.mark.parametrize("limit", [29, 40, 61, 500])
def test_limits_hold_to_the_byte(note, limit):
    assert len(malcodec.encode(note, 8000, max_bytes=limit, effort=1)) <= limit


def test_packets_are_fitted_within_their_size(note):
    plain, fitted = (malcodec.encode_packets(note, 8000, 450, packet_bytes=60, effort=effort) for effort in (0, 1))
    assert len(plain) == len(fitted) and plain != fitted
    assert max(map(len, fitted)) <= 60
    assert len(malcodec.decode_packets(fitted)[0]) == len(note)


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(4000), np.full(50, 0.1), np.sin(np.arange(4000.0))])
def test_what_is_not_speech_can_be_fitted(samples):
    assert len(malcodec.decode(malcodec.encode(samples, 8000, effort=1))[0]) == len(samples)


def test_a_link_has_an_effort_of_five_unless_told(note):
    data = malcodec.encode(note[:6000], 8000, link="lorawan")
    assert [data] == malcodec.encode_packets(note[:6000], 8000, link="lorawan", effort=5)
    assert data != malcodec.encode(note[:6000], 8000, link="lorawan", effort=0)


def test_the_command_and_folders_take_an_effort(run_cli, samples_folder, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/note.flac").write_bytes((samples_folder / "five-five.flac").read_bytes())
    for name, flags in ("plain.mal", []), ("fitted.mal", ["--effort", "3"]):
        assert run_cli("encode", tmp_path / "in/note.flac", tmp_path / name, "-b", "300", *flags).status == 0
    assert not malcodec.encode_folder(tmp_path / "in", tmp_path / "out", bitrate=300, effort=3).failed
    plain, fitted, in_folder = ((tmp_path / name).read_bytes() for name in ("plain.mal", "fitted.mal", "out/note.mal"))
    assert plain != fitted == in_folder
    assert run_cli("encode", tmp_path / "in/note.flac", tmp_path / "talk.live", "--live", "--effort", "1").status


@pytest.mark.parametrize("effort", [-1, len(FIT_STEPS), 2.5, "5", True])
def test_a_bad_effort_is_refused(effort):
    with pytest.raises(malcodec.InputError, match="effort must be a whole number from 0 to 10"):
        malcodec.encode(np.zeros(80), 8000, effort=effort)
