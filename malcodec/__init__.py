"""A speech codec for 150 to 2400 bit/s, and word recognition from the same model."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "4.0.0"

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
    "decode": "inbox.calls",
    "Decoder": "container.decoder",
    "encode_packets": "packets.encoder",
    "decode_packets": "inbox.calls",
    "Inbox": "inbox.inbox",
    "Message": "inbox.message",
    "LiveEncoder": "live.encoder",
    "LiveDecoder": "live.decoder",
    "info": "inbox.info",
    "analyze": "reports.sent",
    "encode_codes": "container.code_streams",
    "decode_codes": "container.code_streams",
    "ContinuityMap": "continuity.map",
    "fit_articulation": "articulation",
    "recognize": "recognition.recognizer",
    "enroll": "recognition.recognizer",
    "search": "recognition.spotting.calls",
    "transcribe": "transcription.calls",
    "train": "training.pipeline",
    "encode_folder": "archive.folders",
    "decode_folder": "archive.folders",
    "recognize_folder": "archive.word_folders",
    "transcribe_folder": "archive.transcripts",
}

if TYPE_CHECKING:  # the same names. A checker that saw `__getattr__` would accept any other too
    from malcodec.archive.folders import decode_folder as decode_folder
    from malcodec.archive.folders import encode_folder as encode_folder
    from malcodec.archive.transcripts import transcribe_folder as transcribe_folder
    from malcodec.archive.word_folders import recognize_folder as recognize_folder
    from malcodec.articulation import fit_articulation as fit_articulation
    from malcodec.container.code_streams import decode_codes as decode_codes
    from malcodec.container.code_streams import encode_codes as encode_codes
    from malcodec.container.decoder import Decoder as Decoder
    from malcodec.container.encoder import Encoder as Encoder
    from malcodec.container.encoder import encode as encode
    from malcodec.continuity.map import ContinuityMap as ContinuityMap
    from malcodec.errors import InputError as InputError
    from malcodec.errors import MalcodecError as MalcodecError
    from malcodec.errors import ModelError as ModelError
    from malcodec.errors import StreamError as StreamError
    from malcodec.inbox.calls import decode as decode
    from malcodec.inbox.calls import decode_packets as decode_packets
    from malcodec.inbox.inbox import Inbox as Inbox
    from malcodec.inbox.info import info as info
    from malcodec.inbox.message import Message as Message
    from malcodec.live.decoder import LiveDecoder as LiveDecoder
    from malcodec.live.encoder import LiveEncoder as LiveEncoder
    from malcodec.model import Model as Model
    from malcodec.model import load_model as load_model
    from malcodec.packets.encoder import encode_packets as encode_packets
    from malcodec.recognition.recognizer import enroll as enroll
    from malcodec.recognition.recognizer import recognize as recognize
    from malcodec.recognition.spotting.calls import search as search
    from malcodec.reports.sent import analyze as analyze
    from malcodec.training.pipeline import train as train
    from malcodec.transcription.calls import transcribe as transcribe
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'malcodec' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"malcodec.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
