"""The page as one file: the template, filled with the WebAssembly and the models."""

import html
import zlib
from collections.abc import Sequence
from importlib.resources import files

import numpy as np

from malcodec import __version__
from malcodec.export.flat_model import flat_model
from malcodec.model import Model

_MODULES = ("malcodec.wasm", "malcodec-plain.wasm")


def _packed(data: bytes) -> bytes:
    """Compressed, and then in base 85, for `unpack` in worker.js. Base64 would make the page a megabyte larger.

    The digits are the characters from "(" on, without "<". The first byte counts the bytes that fill the first word.
    """
    compressed = zlib.compress(data)
    filling = 4 - len(compressed) % 4
    words = np.frombuffer(bytes([filling]) * filling + compressed, ">u4")
    digits = (words[:, None] // 85 ** np.arange(5, dtype=np.uint32)[::-1] % 85).astype(np.uint8) + ord("(")
    return (digits + (digits >= ord("<"))).tobytes()


def render_page(models: Sequence[Model]) -> bytes:
    """A page that encodes with the first of `models`, if that can, and decodes with any."""
    folder = files(__package__)
    parts = [folder.joinpath(name).read_bytes() for name in _MODULES]
    parts += [flat_model(model, decoder_only=place > 0) for place, model in enumerate(models)]
    packed = b" ".join(map(_packed, parts))
    maker = html.escape(f"malcodec {__version__} with the model {models[0].name}").encode(errors="replace")
    before, _, after = folder.joinpath("template.html").read_bytes().partition(b"@CODEC@")
    return before.replace(b"@MAKER@", maker) + packed + after
