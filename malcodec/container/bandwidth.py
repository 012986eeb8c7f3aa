"""Narrowband and wideband: which of them a recording gets, and the sample rate of each."""

from malcodec.audio.samples import check_rate
from malcodec.model import Model, model_format
from malcodec.vocoder.frames import NARROWBAND_RATE, WIDEBAND_RATE


def has_wideband(model: Model) -> bool:
    """Whether a model can carry speech up to 8 kHz."""
    return model_format(model).high_band


def chosen_wideband(sample_rate: int, wideband: object = None) -> bool:
    """The bandwidth that a caller asked for, where None follows the input: wideband if that can hold a high band."""
    return check_rate(sample_rate) > NARROWBAND_RATE if wideband is None else bool(wideband)


def stream_rate(model: Model, wideband: bool) -> int:
    """The rate in Hz at which a stream or message is analysed, counts its samples, and decodes."""
    return WIDEBAND_RATE if wideband else model.sample_rate
