"""Which arrays the C library needs of a model, and in what form."""

import numpy as np

from malcodec.codec.decoder_model import decoder_model
from malcodec.container.catalogue import shipped_names
from malcodec.errors import ModelError
from malcodec.export.flat_file import flat_file
from malcodec.export.integer_sums import largest_sum
from malcodec.export.layers import layer, network, padded, reading_hidden
from malcodec.model import Model, model_format, part_arrays
from malcodec.network.packing import Arrays, group, prefixed
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE
from malcodec.vocoder.noise import loop_spectra

_NOISE_Q12 = 4096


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


def _decoder(model: Model) -> Arrays:
    stored, layers, form = part_arrays(model, "codec"), decoder_model(model), model_format(model)
    if model.sample_rate != NARROWBAND_RATE:
        raise ModelError(f"the model {model.name} is for {model.sample_rate} Hz; the C library takes {NARROWBAND_RATE}")
    if (largest := largest_sum(layers)) >= 1 << 31:
        raise ModelError(f"the model {model.name} has sums of up to {largest}; the C library takes less than 2**31")
    rates = {"narrow": NARROWBAND_RATE} | ({"wide": WIDEBAND_RATE} if form.high_band else {})
    return _side(stored) | prefixed(
        model={"facts": np.array([form.version, model.id, *shipped_names()], np.uint16)},
        prior=group(stored, "prior"),
        code_map=group(stored, "code_map"),
        path=_path(group(stored, "path")),
        residual=_residual(group(stored, "residual")),
        smoother=network(reading_hidden(group(stored, "smoother"), layers.path.network.width)),
        postfilter={"settings": np.array(layers.postfilters, np.float32)},
        noise={name: _noise(rate) for name, rate in rates.items()},
    )


def can_encode(model: Model) -> bool:
    """Whether the C library can encode with this model."""
    return False


def flat_model(model: Model, decoder_only: bool = False) -> bytes:
    """The model as the C library reads it. That has no encoder for version 1, so such a model only decodes."""
    return flat_file(_decoder(model))
