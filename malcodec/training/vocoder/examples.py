"""What the vocoder learns from: sound, and the frames that a decoder gives for it in some mode and at some rate."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
import soxr

from malcodec._support.blas import one_thread
from malcodec._support.files import read_bytes
from malcodec.audio import prepare, read_audio
from malcodec.codec.chunk import decode_chunk
from malcodec.codec.chunk_encoder import encode_chunk
from malcodec.codec.effort import Effort
from malcodec.codec.encoder_model import can_encode
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.codec.layers.loudness import speech_level, speech_power
from malcodec.codec.live_payload import LivePayloadDecoder, LivePayloadEncoder
from malcodec.live.concealment import Concealer
from malcodec.model import Model, load_model, shipped_models
from malcodec.network.packing import Arrays
from malcodec.training.augment import degrade
from malcodec.training.corpus import Recording
from malcodec.training.recognition.noises import non_speech_samples
from malcodec.training.store import load_arrays, store_arrays
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, SILENCE, WIDEBAND_GAIN, WIDEBAND_RATE, Frames
from malcodec.vocoder.synthesis import mean_power, synthesise

_SHORTEST_SECONDS, _LONGEST_SECONDS = 1.0, 8
_LEAST_RANGE_DB, _MOST_CLIPPED = 30, 1e-3  # a recording's loud frames over its quiet ones; a share of its samples
_PAUSE_DB, _KEPT_PAUSE_FRAMES = 35, 30  # a long pause at either end is cut down to this
_FILE_RATES, _LIVE_RATES = (130, 2600), (450, 1800)
# The shares of examples that are changed or coded in each way.
_RESAMPLED, _DEGRADED, _CLIPPED, _NO_HIGH_BAND = 0.12, 0.1, 0.02, 0.04
_NARROW, _LIVE, _LIVE_NARROW, _LOSSY, _LOST_PACKETS = 0.33, 0.15, 0.7, 0.3, 0.15
_FITTED, _ANY_MODEL = 0.4, 0.2


@dataclass(frozen=True)
class Example:
    """Decoded frames and the float16 samples that they should give, both at a speech level of 0 nepers.

    `packet_frames` is the length of a live packet, or 0 for a file.
    """

    frames: Frames
    samples: np.ndarray
    packet_frames: int = 0

    @staticmethod
    def levelled(frames: Frames, samples: np.ndarray, packet_frames: int = 0) -> "Example":
        level = max(speech_level(speech_power(frames)), float(np.log(np.square(samples).mean() + 1e-12)) - 3)
        envelope = np.where(frames.envelope > SILENCE, frames.envelope - np.float32(level), np.float32(SILENCE))
        frames = replace(frames, envelope=np.maximum(envelope, SILENCE))
        return Example(frames, (samples * np.exp(-level / 2)).astype(np.float16), packet_frames)

    def to_arrays(self) -> Arrays:
        return vars(self.frames) | {"samples": self.samples, "packet_frames": np.array(self.packet_frames)}

    @staticmethod
    def from_arrays(arrays: Arrays) -> "Example":
        frames = Frames(arrays["pitch"], arrays["envelope"], arrays["voicing"])
        return Example(frames, arrays["samples"], int(arrays["packet_frames"]))


def _size(rates: tuple[int, int], frame_count: int, rng: np.random.Generator) -> int:
    """Bytes, at a bit rate that is more often a little under the middle of the range."""
    return int(rates[0] * (rates[1] / rates[0]) ** rng.beta(1.4, 2) * frame_count / (8 * FRAME_RATE))


def _model(rng: np.random.Generator) -> Model:
    """Mostly the default, but old files are played too."""
    models = [one for one in shipped_models() if can_encode(one)]
    return models[int(rng.integers(len(models)))] if rng.uniform() < _ANY_MODEL else load_model()


def _through_file(frames: Frames, samples: np.ndarray, rng: np.random.Generator) -> Example:
    model, effort = _model(rng), Effort(int(rng.uniform() < _FITTED))
    payload = encode_chunk(model, frames, _size(_FILE_RATES, len(frames), rng), effort)
    return Example.levelled(decode_chunk(model, payload, len(frames)).frames.at_rate(frames.sample_rate), samples)


def _through_call(frames: Frames, samples: np.ndarray, rng: np.random.Generator) -> Example:
    """What stands for a lost packet should sound as it does through the classic vocoder."""
    model, rate, count = _model(rng), frames.sample_rate, BLOCK_FRAMES * int(rng.choice([1, 2, 2, 3]))
    encoder, decoder = LivePayloadEncoder(model, _size(_LIVE_RATES, count, rng)), LivePayloadDecoder(model)
    lost = rng.random(len(frames) // count) < _LOST_PACKETS * (rng.uniform() < _LOSSY)
    lost[0], concealer, packets = False, Concealer(rate), []
    for index, gone in enumerate(lost):
        payload = encoder.encode(frames[index * count : (index + 1) * count])
        if gone:
            decoder.forget()
        packets.append(concealer.conceal(count) if gone else concealer.follow(decoder.decode(payload, count).frames))
    played, gaps = Frames.join(packets), lost.repeat(count)
    gain = mean_power(played[~gaps], rate) / mean_power(frames[: len(played)][~gaps], rate)
    hop = rate // FRAME_RATE
    share = np.convolve(gaps.repeat(hop), np.full(hop, 1 / hop), "same")
    samples = np.sqrt(gain) * (1 - share) * samples[: len(share)] + share * synthesise(played, rate)
    return Example.levelled(played, samples, count)


def _coded(samples: np.ndarray, rng: np.random.Generator) -> Example:
    """From wideband samples."""
    live = rng.uniform() < _LIVE
    rate = NARROWBAND_RATE if rng.uniform() < (_LIVE_NARROW if live else _NARROW) else WIDEBAND_RATE
    if rate == WIDEBAND_RATE and rng.uniform() < _NO_HIGH_BAND:
        samples = prepare(prepare(samples, rate, NARROWBAND_RATE), NARROWBAND_RATE, rate)
    samples = prepare(samples * (0.02 / samples.std()), WIDEBAND_RATE, rate)
    samples = samples[: len(samples) - len(samples) % (rate // FRAME_RATE)]
    return (_through_call if live else _through_file)(analyse(samples, rate), samples, rng)


def _excerpt(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
    """Some seconds of a wideband recording, or None if it is too short, noisy or clipped."""
    hop = WIDEBAND_RATE // FRAME_RATE
    rows = samples[: len(samples) // hop * hop].reshape(-1, hop)
    if len(rows) < _SHORTEST_SECONDS * FRAME_RATE or np.mean(np.abs(samples) > 0.98) > _MOST_CLIPPED:
        return None
    levels = 10 * np.log10(np.square(rows).mean(axis=1) + 1e-12)
    quiet, loud = np.quantile(levels, [0.05, 0.97])
    heard = np.flatnonzero(levels > loud - _PAUSE_DB)
    rows = rows[max(heard[0] - _KEPT_PAUSE_FRAMES, 0) : heard[-1] + _KEPT_PAUSE_FRAMES]
    if loud - quiet < _LEAST_RANGE_DB or len(rows) < _SHORTEST_SECONDS * FRAME_RATE:
        return None
    return rows[rng.integers(max(len(rows) - _LONGEST_SECONDS * FRAME_RATE, 0) + 1) :][
        : _LONGEST_SECONDS * FRAME_RATE
    ].ravel()


def _varied(samples: np.ndarray, noises: Sequence[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    if rng.uniform() < _RESAMPLED:
        samples = soxr.resample(samples, np.exp(rng.uniform(-0.3, 0.35)), 1)
    if rng.uniform() < _DEGRADED:
        samples = degrade(samples, WIDEBAND_RATE, rng, noises)
    if rng.uniform() < _CLIPPED:
        samples = np.clip(samples / (samples.std() * rng.uniform(0.5, 3)), -1, 1)
    return samples


def speech_example(recording: Recording, noises: Sequence[np.ndarray], seed: int) -> Example | None:
    """One from a recording, unless that fails the screening. `noises` are wideband backgrounds. It is cached."""
    recipe = seed, [len(one) for one in noises], load_model().id
    digest = hashlib.sha256(read_bytes(recording.path) + repr(recipe).encode()).digest()
    if not (arrays := load_arrays("vocoder", key := digest.hex()[:32])):
        rng = np.random.default_rng(list(digest[:8]))
        if (samples := _excerpt(read_audio(recording.path, WIDEBAND_RATE), rng)) is None:
            return None
        with one_thread():
            store_arrays("vocoder", key, arrays := _coded(_varied(samples, noises, rng), rng).to_arrays())
    return Example.from_arrays(arrays)


def _music(rng: np.random.Generator) -> np.ndarray:
    """Three seconds of struck notes, several at a time."""
    times = np.arange(3 * WIDEBAND_RATE) / WIDEBAND_RATE
    samples, beat, root = 1e-3 * rng.standard_normal(len(times)), rng.uniform(0.12, 0.5), rng.uniform(80, 300)
    for _ in range(rng.integers(6, 20)):
        since = np.maximum(times - beat * rng.integers(int(3 / beat)), 0)
        pitch = root * 2 ** (rng.choice([0, 2, 4, 7, 9]) / 12 + rng.integers(3))
        for order in range(1, min(int(7000 / pitch), 8) + 1):
            samples += np.sin(2 * np.pi * order * pitch * since) * np.exp(-since * (1 + order) / (2 * beat)) / order
    return samples.astype(np.float32)


def _random_frames(rng: np.random.Generator) -> Example:
    """Frames that no speech would give, which should sound as they do through the classic vocoder."""
    model = load_model()
    packets = [LivePayloadDecoder(model).decode(rng.bytes(40), 2 * BLOCK_FRAMES).frames for _ in range(4)]
    frames = Frames.join([Example.levelled(one, np.zeros(1)).frames for one in packets])
    if rng.uniform() < 0.3:
        frames = Frames(*(rng.permutation(rows) for rows in astuple(frames)))
    frames = replace(frames, envelope=np.clip(frames.envelope - 10 - WIDEBAND_GAIN, SILENCE, -6))
    return Example.levelled(frames, synthesise(frames, frames.sample_rate))


def other_examples(noises: Sequence[np.ndarray], seed: int) -> Iterator[Example]:
    """An endless supply that is not speech: beeps, clicks and hisses, music, backgrounds, and random frames."""
    rng = np.random.default_rng([seed, 3])
    while True:
        kind = rng.uniform()
        with one_thread():
            if kind < 0.15:
                example = _random_frames(rng)
            elif kind < 0.3 and noises:
                noise = noises[int(rng.integers(len(noises)))]
                example = _coded(noise.take(rng.integers(len(noise)) + np.arange(32000), mode="wrap"), rng)
            else:
                samples = _music(rng) if kind < 0.5 else non_speech_samples(WIDEBAND_RATE, rng)
                example = _coded(samples + np.float32(1e-6) * rng.standard_normal(len(samples), np.float32), rng)
        yield example
