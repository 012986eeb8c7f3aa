"""Which arrays the C library needs of a model, and in what form."""

import numpy as np

from malcodec._support.npz import read_arrays
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.encoder_model import can_encode, encoder_model
from malcodec.codec.fitting.listener import LISTENER_FILE
from malcodec.codec.layers.entropy_model import release_order
from malcodec.codec.synthesiser import DEFAULT_VOCODER
from malcodec.container.catalogue import shipped_names
from malcodec.denoiser.cues import cue_pools
from malcodec.denoiser.network import WEIGHTS_FILE as DENOISER_FILE
from malcodec.errors import ModelError
from malcodec.export.credit import CREDIT
from malcodec.export.flat_file import section
from malcodec.export.integer_sums import largest_sum
from malcodec.export.layers import TILE, giving_positions, layer, network, padded, reading_hidden
from malcodec.model import Model, model_format, part_arrays, part_names
from malcodec.network.packing import Arrays, group, pack, prefixed
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE
from malcodec.vocoder.neural.network import WEIGHTS_FILE
from malcodec.vocoder.noise import loop_spectra
from malcodec.vocoder.pitch import LONG_SECONDS, SHORT_SECONDS, pitch_combs

_NOISE_Q12 = 4096
_COARSE_MOVE = 32  # training rounds the code map's moves to this
_IMPOSSIBLE = -1e4  # the logit of the phonetic codes that only fill a tile
_ALIGNED_SUMS = 32  # the entropy model leaves out only whole groups of so many sums


def _side(stored: Arrays) -> Arrays:
    """A table's last entry is always 65536, so it is left out, and the rest fit in 16 bits."""
    coders = ("channel.", "high_channel.", "pitch.", "live_pitch.")
    return {
        name: array.astype(np.float32)
        if array.dtype.kind == "f"
        else array[..., :-1].reshape(-1, array.shape[-1] - 1).astype(np.uint16)
        for name, array in stored.items()
        if name.startswith(coders)
    }


def _prior(stored: Arrays) -> Arrays:
    """The weights that act within a block lie in the order of their use, without those for sums already read."""
    inputs, middle, outputs = stored["inputs"], stored["middle"], stored["outputs"]
    count = outputs.shape[1] // 2
    first, second = ([0, *release_order(units, count)] for units in middle.shape)
    walk = [
        rows[:, done - done % _ALIGNED_SUMS :].ravel()
        for i in range(count)
        for rows, done in (
            (middle[first[i] : first[i + 1]], second[i]),
            (outputs[second[i] : second[i + 1]], 2 * i),
            (inputs[2 * i : 2 * i + 2], first[i + 1]),
        )
    ]
    return {"inputs": inputs[2 * count :], "walk": np.concatenate(walk), "bias": stored["bias"]}


def _code_map(stored: Arrays) -> Arrays:
    """The moves take 8 bits if that loses nothing."""
    coarse = (stored["moves"] // _COARSE_MOVE).astype(np.int8)
    if not np.array_equal(_COARSE_MOVE * coarse.astype(np.int16), stored["moves"]):
        return stored
    return {name: array for name, array in stored.items() if name != "moves"} | {"coarse_moves": coarse}


def _residual(stored: Arrays) -> Arrays:
    """The vectors become a layer from features to codes, with a tap for each stage, for the encoder to search."""
    scaling, scales, vectors = stored["scaling"], stored["scaling.scale"], stored["vectors"].transpose(0, 2, 1)
    stages, _, codes = vectors.shape
    return (
        layer("scaling", scaling[:, :-1], scales, scaling[0, -1] * scales[0, 0])
        | layer("vectors", vectors, np.ones((stages, 1, codes)), np.zeros(codes))
        | {"sizes": padded(stored["vectors.scale"][:, 0].astype(np.float32))}
    )


def _path(stored: Arrays) -> Arrays:
    return {"log_steps": stored["log_steps"].astype(np.float32)} | prefixed(network=network(group(stored, "network")))


def _noise(sample_rate: int) -> np.ndarray:
    """The classic vocoder's loop, a frame a row. The windows under which it was cut add up to 1."""
    hop = sample_rate // FRAME_RATE
    rising, falling = np.split(np.fft.irfft(loop_spectra(sample_rate))[:, hop // 2 : -hop // 2], 2, axis=1)
    return np.rint(_NOISE_Q12 * (rising + np.roll(falling, 1, axis=0))).astype(np.int16)


def _facts(model: Model) -> Arrays:
    """The credit is plain text in the file. Even a user's own model holds the shipped vocoder."""
    facts = [model_format(model).version, model.id, *shipped_names()]
    arrays: Arrays = {"facts": np.array(facts, np.uint16), "credit": np.frombuffer(CREDIT.encode(), np.int8)}
    has_checked_marks = np.any(part_arrays(model, "codec").get("checked_marks", 0))
    return arrays | ({"checked_marks": np.ones(1, np.uint16)} if has_checked_marks else {})


def _decoder(model: Model) -> Arrays:
    stored, layers, form = part_arrays(model, "codec"), decoder_model(model), model_format(model)
    if model.sample_rate != NARROWBAND_RATE:
        raise ModelError(f"the model {model.name} is for {model.sample_rate} Hz; the C library takes {NARROWBAND_RATE}")
    if (largest := largest_sum(layers)) >= 1 << 31:
        raise ModelError(f"the model {model.name} has sums of up to {largest}; the C library takes less than 2**31")
    is_neural = np.array([DEFAULT_VOCODER == "neural"], np.uint16)
    rates = {"narrow": NARROWBAND_RATE} | ({"wide": WIDEBAND_RATE} if form.high_band else {})
    return _side(stored) | prefixed(
        model=_facts(model),
        prior=_prior(group(stored, "prior")),
        code_map=_code_map(group(stored, "code_map")),
        path=_path(group(stored, "path")),
        residual=_residual(group(stored, "residual")),
        smoother=network(reading_hidden(group(stored, "smoother"), layers.path.network.width)),
        postfilter={"settings": np.array(layers.postfilters, np.float32)},
        vocoder=network(read_arrays(WEIGHTS_FILE, lambda _: True)) | {"is_default": is_neural},
        noise={name: _noise(rate) for name, rate in rates.items()},
    )


def _combs() -> Arrays:
    """The pitch tracker's, which are the same at both sample rates, as layers."""
    windows = {"long": LONG_SECONDS, "short": SHORT_SECONDS}
    combs = {name: pitch_combs(seconds)[None] for name, seconds in windows.items()}
    return network(pack(combs | {f"{name}_bias": np.zeros(comb.shape[2]) for name, comb in combs.items()}))


def _denoiser() -> Arrays:
    by_bin, by_point = cue_pools()
    return network(read_arrays(DENOISER_FILE, lambda _: True)) | {"by_bin": by_bin, "by_point": by_point}


def _acoustic(stored: Arrays) -> Arrays:
    """An acoustic network. Its means become an 8-bit layer, from a position to the logits of the phonetic codes."""
    means, bias = stored["means"], stored["bias"]
    logits = pack({"means": means[None].astype(np.float32), "means_bias": bias})
    logits["means_bias"] = np.pad(logits["means_bias"], (0, -len(bias) % TILE), constant_values=_IMPOSSIBLE)
    return network(giving_positions(group(stored, "network"), len(means)) | logits)


def _encoder(model: Model) -> Arrays:
    """The acoustic network's hidden layer moves from the end of the analysis network's inputs to their start."""
    guide, analysis = encoder_model(model), group(part_arrays(model, "encoder"), "path.network")
    acoustic = part_arrays(model, "acoustic")
    width = acoustic["network.entry"].shape[2]
    head = part_arrays(model, "path-head") if "path-head" in part_names(model) else {}
    analysis = reading_hidden(analysis | {"entry": np.roll(analysis["entry"], width, axis=1)}, width)
    tables = {"rates": guide.rates, "lambdas": guide.lambdas, "log_steps": guide.analysis.log_steps}
    return prefixed(
        combs=_combs(),
        denoiser=_denoiser(),
        acoustic=_acoustic(acoustic),
        listener=network(read_arrays(LISTENER_FILE, lambda _: True)),
        head=network(giving_positions(head, len(acoustic["means"]))),
        encoder={name: table.astype(np.float32) for name, table in tables.items()}
        | prefixed(network=network(analysis)),
    )


def flat_model(model: Model, decoder_only: bool = False) -> bytes:
    """The model as the C library reads it."""
    return section(_decoder(model)) + (section(_encoder(model)) if can_encode(model) and not decoder_only else b"")
