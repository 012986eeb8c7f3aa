"""A speech codec for 150 to 2400 bit/s, and word recognition from the same model."""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

# Each public name and the module that holds it. They load on first use, so `--help` never imports numpy.
_HOMES = {
    "MalcodecError": "errors",
    "InputError": "errors",
    "ModelError": "errors",
    "StreamError": "errors",
    "Model": "model",
    "load_model": "model",
    "encode": "codec.encoder",
    "Encoder": "codec.encoder",
    "decode": "codec.decoder",
    "Decoder": "codec.decoder",
    "encode_packets": "codec.packets",
    "decode_packets": "codec.packets",
    "info": "codec.info",
    "encode_codes": "codec.codes",
    "decode_codes": "codec.codes",
    "ContinuityMap": "continuity.map",
    "fit_articulation": "training.articulation",
    "recognize": "recognition.recognizer",
    "enroll": "recognition.recognizer",
    "train": "training.pipeline",
    "encode_folder": "archive.folders",
    "decode_folder": "archive.folders",
    "recognize_folder": "archive.folders",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'malcodec' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"malcodec.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
