"""A version 2 model that has learnt one recording by heart, so that the path's route can be tested end to end."""

from dataclasses import dataclass

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.codec.chunk import read_path
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.layers.level import CHUNK_LEVELS
from malcodec.codec.phonetic import HIDDEN_SCALE, STEP_WIDTH, SUMMARY_WIDTH, AcousticNetwork, feature_steps, summary
from malcodec.codec.target import normalise
from malcodec.container.decoder import decode_band
from malcodec.container.reader import read_chunks
from malcodec.entropy.range_coder import read_uniform, start_decoder
from malcodec.inbox.sources import given_coded
from malcodec.model import Model, part_arrays, part_names, with_parts
from malcodec.network.convolution import Network
from malcodec.network.packing import pack
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.training.alignment import with_codes
from malcodec.training.clips import Example
from malcodec.training.corpus import Recording
from malcodec.training.recognition.on_path import train_on_path
from malcodec.vocoder.analysis import audio_frames

SIZE, WIDTH, CERTAINTY = 64, 320, 30


@dataclass
class Learnt:
    """GO FORWARD TEN METERS at 16 kHz, in each form that `model` knows, with its `(frames,)` phonetic codes."""

    model: Model
    samples: np.ndarray
    stream: bytes
    packets: list[bytes]
    codes: np.ndarray


def synthesis_hidden(model, payload, frame_count):
    layers, decoder = decoder_model(model), start_decoder(payload)
    read_uniform(decoder, CHUNK_LEVELS.size)
    quality, _, conditioning, path = read_path(layers, decoder, frame_count)
    return HIDDEN_SCALE * layers.decode_path(path.symbols, conditioning, quality).hidden


def memorise(network, hiddens, targets):
    """Fit the last layer so that each `(steps, WIDTH)` hidden layer gives the `(frames, SIZE)` targets."""
    wanted = [targets.take(np.arange(2 * len(one)) * 2, 0, mode="clip").reshape(len(one), -1) for one in hiddens]
    network.weights["exit"][0] = np.linalg.lstsq(np.vstack(hiddens), np.vstack(wanted), rcond=1e-4)[0]


@pytest.fixture(scope="session")
def learnt(wide_model, samples_folder):
    rng, hmm, file = np.random.default_rng(0), part_arrays(wide_model, "hmm"), samples_folder / "go-forward.flac"
    samples, rate = soundfile.read(file, dtype="float32")
    frames = audio_frames(samples, rate, rate)
    recordings = [Recording(file, "", "go forward ten meters")] * 4  # enough seconds to be accepted
    examples = with_codes([Example([frames])] * 4, recordings, as_lexicon(None), wide_model)
    means = rng.normal(size=(SIZE, len(hmm["transitions"])))
    means /= np.linalg.norm(means, axis=0)
    targets = CERTAINTY * means.T[examples[0].codes]

    sizes = {"width": WIDTH, "gates": 64, "blocks": 1, "rng": rng}
    acoustic = AcousticNetwork(Network.random(STEP_WIDTH + SUMMARY_WIDTH, 2 * SIZE, **sizes), means, 0 * means[0])
    speech = normalise(frames)
    hidden = acoustic.hidden(feature_steps(speech.features), summary(speech.features, speech.pitch))
    memorise(acoustic.network, [hidden], targets)

    stream = malcodec.encode(samples, rate, 600, wideband=True, effort=0, denoise=False, model=wide_model)
    packets = malcodec.encode_packets(samples, rate, 600, packet_bytes=90, effort=0, denoise=False, model=wide_model)
    head = Network.random(decoder_model(wide_model).path.network.width, 2 * SIZE, **sizes)
    pieces = [
        (one.payload, len(held.frames))
        for one, held in given_coded(packets, model=wide_model).messages[0].payloads(decode_band)
    ]
    hiddens = [
        np.vstack([head.hidden(synthesis_hidden(wide_model, *piece)) for piece in form])
        for form in ([(read_chunks(stream)[0].payload, len(frames))], pieces)
    ]
    memorise(head, hiddens, targets)

    parts = {name: part_arrays(wide_model, name) for name in set(part_names(wide_model)) - {"hybrid", "detector"}}
    parts["acoustic"] = acoustic.to_arrays() | {name: hmm[name] for name in ("contexts", "transitions")}
    parts["acoustic"] |= {"log_priors": np.full(means.shape[1], -np.log(means.shape[1]))}
    model = Model("learnt", wide_model.sample_rate, parts | {"path-head": pack(head.weights)})
    model = with_parts(model, train_on_path(model, examples, articulator_values=2))
    return Learnt(model, samples, stream, packets, examples[0].codes)


@pytest.fixture
def no_frames(monkeypatch):
    """From here on, reading residual codes or making an envelope is an error. The inbox takes packets on trust."""
    monkeypatch.setattr("malcodec.inbox.finds._decodes", lambda *_: True)
    monkeypatch.setattr("malcodec.codec.layers.residual.ResidualCoder.read", None)
    monkeypatch.setattr("malcodec.codec.decoder_model.DecoderModel.frames", None)
