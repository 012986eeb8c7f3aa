"""The C path fit follows Python's gradient, lowers Python's cost about as much, and keeps every limit."""

import ctypes

import numpy as np
import pytest

import malcodec
from bench.portable.library import Library, LibraryError, decibels
from malcodec.codec.chunk import read_path
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.effort import DEFAULT_EFFORT, FIT_STEPS, LINK_EFFORT, Effort
from malcodec.codec.fitting.batch import Batch, Piece
from malcodec.codec.fitting.path_fit import PathFit
from malcodec.codec.layers.level import CHUNK_LEVELS
from malcodec.codec.rate_control import fill_budget
from malcodec.codec.target import Target
from malcodec.container.format import parse_chunk
from malcodec.entropy.range_coder import interval_bits, read_uniform, start_decoder
from malcodec.export import flat_model
from malcodec.export.flat_file import section
from malcodec.inbox.sources import given_coded


@pytest.fixture(scope="module")
def library(make):
    return Library(make("libmalcodec.so"), make("models/speech-2.bin").read_bytes())


class Coded:
    """A chunk that the C has coded, with its target, as Python reads them."""

    def __init__(self, model, found):
        self.model, self.found, layers = model, found, decoder_model(model)
        decoder = start_decoder(parse_chunk(found["0/bytes"].tobytes(), 0, complete=True)[0].payload)
        read_uniform(decoder, CHUNK_LEVELS.size)
        self.quality, _, conditioning, path = read_path(layers, decoder, len(found["0/pitch"]))
        self.path = layers.decode_path(path.symbols, conditioning, self.quality)
        self.codes, code_bits = layers.residual.read(decoder, self.path.positions)
        self.bits = interval_bits(path.intervals).sum() + code_bits.sum()
        steps = found["0/steps"]
        heard = conditioning.to_steps(conditioning.to_features(steps))
        self.target = Target(conditioning, steps, found["0/weights"], heard, found["0/summary"][0])
        self.fit = PathFit(model, self.target, self.quality)
        self.cost = self.fit.cost(self.path, self.codes)

    def check_gradients(self):
        found = self.found
        emphasis = Batch.of([Piece(self.target, self.quality)]).emphasis[0]
        assert found["0/cost"].item() == pytest.approx(self.cost / emphasis, rel=0.005)
        assert decibels(found["0/by_cost"], self.fit.gradient(found["0/symbols"]) / emphasis) > 30


@pytest.fixture
def code(run_stages, wide_model):
    def encode(samples, **settings):
        return Coded(wide_model, run_stages("encode", {"input": samples}, sample_rate=16000, **settings))

    return encode


def test_the_cost_and_its_gradients_are_pythons(code, recording):
    code(recording[0][8000:10300], wideband=True, max_bytes=30, effort=1).check_gradients()


@pytest.mark.parametrize("program", ["native"], indirect=True)
def test_it_lowers_the_cost_about_as_much_as_python_does(code, recording):
    """One fit's gain varies with its random numbers, so several are added up."""
    gains = np.zeros(2)
    for bitrate, wideband in (250, True), (450, False), (800, True), (1200, False):
        fitted = code(recording[0], bitrate=bitrate, wideband=wideband, effort=3)
        fitted.check_gradients()
        guess, theirs = (fill_budget(fitted.model, fitted.target, fitted.bits, effort=Effort(n)) for n in (0, 3))
        before, after = (fitted.fit.cost(one.decoded_path, one.codes) for one in (guess, theirs))
        gains += 1 - np.array([fitted.cost, after]) / before
    assert gains[0] > 0.85 * gains[1] > 0.1


@pytest.mark.parametrize("size", [22, 23, 40, 41, 200])
def test_a_size_holds_to_the_byte_and_the_bytes_repeat(library, recording, size):
    samples = recording[0][8000:20000]
    with library.made("encoder", sample_rate=16000, max_bytes=size, effort=1) as encoder:
        out = library.room(encoder, samples)
        first, _, again = (
            out[: library.call("encode", encoder, each, out)].tobytes() for each in (samples, samples[:5000], samples)
        )
    assert first == again and size - 3 <= len(first) <= size and len(malcodec.decode(first)[0]) == 12000


def test_the_first_guess_is_sent_if_the_fit_ends_worse(library, recording):
    """Two short fits that both fail give the same bytes."""
    sounds = np.array_split(recording[0], 40)
    kept = [library.encode(one, 16000, 1000, effort=1) == library.encode(one, 16000, 1000, effort=2) for one in sounds]
    assert any(kept) and not all(kept)


def test_the_path_is_fitted_unless_that_is_turned_off(library, recording):
    samples = recording[0][8000:12000]
    usual, fitted, quick = (library.encode(samples, 16000, link_bytes=30, effort=one) for one in (None, LINK_EFFORT, 0))
    assert usual == fitted != quick == library.encode(samples, 16000, max_bytes=30, effort=0)
    assert library.encode(samples, 16000) == library.encode(samples, 16000, effort=DEFAULT_EFFORT)
    for effort in -1, len(FIT_STEPS):
        with pytest.raises(LibraryError, match="bad_setting"):
            library.encode(samples, 16000, effort=effort)


@pytest.mark.parametrize("effort", range(1, len(FIT_STEPS)))
def test_each_effort_takes_pythons_steps_and_reports_them(library, recording, effort):
    shares = []
    watcher = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_double)(lambda _, share: shares.append(share))
    with library.made("encoder", effort=effort) as encoder:
        library.c.malcodec_encoder_watch(encoder, watcher, None)
        library.call("encoder_push", encoder, recording[0][8000:9200], out := library.room(encoder, recording[0]))
        library.call("encoder_flush", encoder, out)
    assert shares == pytest.approx(np.arange(1, FIT_STEPS[effort] + 1) / FIT_STEPS[effort])


def test_fitted_packets_keep_their_size_and_are_another_message(library, recording):
    quick, fitted = (library.encode_packets(*recording, 450, packet_bytes=60, effort=effort) for effort in (0, 1))
    assert len(fitted) == len(quick) and max(map(len, fitted)) <= 60 and sum(map(len, fitted)) <= 168
    longer = library.encode_packets(*recording, 450, packet_bytes=60, effort=2)  # two marks may be the same by chance
    assert len({given_coded(one).messages[0].parts[0].label for one in (quick, fitted, longer)}) > 1
    assert len(malcodec.decode_packets(fitted)[0]) == 47840


def test_a_flat_model_with_no_denoiser_encodes_without_one_and_with_no_fit(make, library, recording, wide_model):
    """So were those that release 3 exported."""
    kept = {name: one for name, one in flat_model._encoder(wide_model).items() if not name.startswith(("den", "lis"))}
    older = Library(make("libmalcodec.so"), flat_model.flat_model(wide_model, decoder_only=True) + section(kept))
    assert older.encode(*recording) == library.encode(*recording, effort=0, denoise=False)
    for setting in {"effort": 1}, {"denoise": True}:
        with pytest.raises(LibraryError, match="unsupported"):
            older.encode(*recording, **setting)
