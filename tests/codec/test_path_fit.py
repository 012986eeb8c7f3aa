import numpy as np
import pytest

import malcodec
from malcodec.codec import chunk_encoder
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.effort import FIT_STEPS, Effort
from malcodec.codec.fitting import path_fit
from malcodec.codec.fitting.batch import Batch, Piece
from malcodec.codec.fitting.float_entropy_model import FloatEntropyModel
from malcodec.codec.fitting.listener import shipped_listener, uses_listener
from malcodec.codec.fitting.objective import Objective
from malcodec.codec.fitting.path_fit import PathFit, soft_round
from malcodec.codec.layers.entropy_model import head_q8
from malcodec.codec.phonetic import acoustic_network
from malcodec.codec.target import Target, normalise
from malcodec.model import part_arrays, with_parts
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


def test_only_a_model_with_the_shipped_acoustic_network_uses_the_listener(wide_model):
    arrays = part_arrays(wide_model, "acoustic")
    retrained = with_parts(wide_model, {"acoustic": arrays | {"bias": arrays["bias"] + 1}})
    assert [uses_listener(one) for one in (wide_model, retrained, malcodec.load_model("speech-1"))] == [1, 0, 0]


def test_the_listener_steers_the_fit(note, monkeypatch, same_side):
    data = malcodec.encode(note, 8000, 300, effort=4)
    monkeypatch.setattr(path_fit, "uses_listener", lambda model: False)
    assert data != malcodec.encode(note, 8000, 300, effort=4) != malcodec.encode(note, 8000, 300)


def test_the_gradient_through_the_listener_has_its_finite_differences(note, wide_model):
    frames = analyse(note, 8000)
    chunk = chunk_encoder.choose(wide_model, frames, 75)
    target = Target.of(normalise(frames), chunk.conditioning)
    objective = Objective(acoustic_network(wide_model), path_fit.WEIGHTING, shipped_listener())
    heard, output = objective.hear(batch := Batch.of([Piece(target, 20)])), chunk.choices.decoded_path.output
    gradient = objective.distortion(output, batch, heard)[1]
    step = 0.01 * gradient / np.linalg.norm(gradient)
    up, down = (objective.total(output + change, output, None, batch, heard) for change in (step, -step))
    assert (up - down) / 2 == pytest.approx(np.vdot(gradient, step), rel=0.03)


def test_a_fitted_path_takes_bits_from_the_pitch(note):
    quick, fitted = (malcodec.info(malcodec.encode(note, 8000, 300, effort=effort))["bits"] for effort in (0, 1))
    assert fitted["pitch"] < 0.8 * quick["pitch"] and fitted["path"] > quick["path"]


def test_a_fit_that_ends_worse_sends_the_first_guess(note, monkeypatch, same_side):
    monkeypatch.setattr(path_fit, "_RATE", -0.2)
    assert malcodec.encode(note, 8000, 300, effort=1) == malcodec.encode(note, 8000, 300)


def test_the_same_input_gives_the_same_bytes_however_it_is_cut(note):
    data, encoder = malcodec.encode(note, 8000, 300, effort=2), malcodec.Encoder(8000, 300, effort=2)
    assert b"".join([*map(encoder.push, np.array_split(note, 7)), encoder.flush()]) == data
    assert data != malcodec.encode(note, 8000, 300)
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


def test_soft_rounding_has_its_finite_differences():
    rng = np.random.default_rng(0)
    values, noise = rng.integers(-3, 3, 200) + rng.uniform(0.05, 0.95, 200), rng.logistic(size=200)
    up, down = (soft_round(values + step, 0.4, noise)[0] for step in (1e-6, -1e-6))
    np.testing.assert_allclose(soft_round(values, 0.4, noise)[1], (up - down) / 2e-6, atol=1e-5)


def test_the_bits_slope_is_the_integer_coders_price_of_the_next_symbol():
    coder, numbers = decoder_model(malcodec.load_model()).entropy_model, np.zeros(1, np.int64)
    numbers = numbers.repeat(coder.head_width - 3)
    heads, entropy = (head_q8(numbers, 30)[None] / 256).astype(np.float32), FloatEntropyModel.from_integers(coder)
    symbols = np.zeros((1, coder.count), np.float32)
    for below in -1, 0:  # of the last symbol, which is context for no other
        bits = []
        for symbols[0, -1] in below, below + 1:
            bits.append(coder.choose(symbols, numbers, 30, 0).bits)
        symbols[0, -1] = below + 0.3
        slope = entropy.interpolated_gradient(symbols, heads, np.array([30]))[0, -1]
        assert min(abs(slope), 12) == pytest.approx(min(abs(bits[1] - bits[0]), 12), abs=0.3)
