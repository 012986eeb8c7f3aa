"""Narrowband and wideband: which models have both, and the sample rate of each."""

from malcodec.errors import InputError
from malcodec.model import Model, model_format
from malcodec.vocoder.frames import WIDEBAND_RATE


def has_wideband(model: Model) -> bool:
    """Whether a model can carry speech up to 8 kHz."""
    return model_format(model).high_band


def checked_wideband(model: Model, wideband: object) -> bool:
    """The bandwidth that a caller asked of this model."""
    if wideband and not has_wideband(model):
        raise InputError(
            f"wideband needs a version 2 model, and {model.name} is version 1; use another model, or narrowband"
        )
    return bool(wideband)


def stream_rate(model: Model, wideband: bool) -> int:
    """The rate in Hz at which a stream or message is analysed, counts its samples, and decodes."""
    return WIDEBAND_RATE if wideband else model.sample_rate
