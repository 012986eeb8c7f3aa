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
    "encode": "container.encoder",
    "Encoder": "container.encoder",
    "decode": "container.decoder",
    "Decoder": "container.decoder",
    "encode_packets": "packets.messages",
    "decode_packets": "packets.messages",
    "info": "container.info",
    "encode_codes": "container.code_streams",
    "decode_codes": "container.code_streams",
    "ContinuityMap": "continuity.map",
    "fit_articulation": "articulation",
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
