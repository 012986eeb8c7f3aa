"""The page as one file: the template, filled with the WebAssembly and the models."""

import html
import re
from collections.abc import Sequence
from importlib.resources import files

from malcodec import __version__
from malcodec.export.credit import CREDIT
from malcodec.export.flat_file import pieces
from malcodec.export.flat_model import flat_model
from malcodec.model import Model
from malcodec.web.packing import packed

_MODULES = ("malcodec.wasm", "malcodec-plain.wasm")


def render_page(models: Sequence[Model]) -> bytes:
    """A page that encodes with the first of `models`, if that can, and decodes with any."""
    folder = files(__package__)
    parts = [[(folder.joinpath(name).read_bytes(), 1)] for name in _MODULES]
    parts += [list(pieces(flat_model(model, decoder_only=place > 0))) for place, model in enumerate(models)]
    words = {"MAKER": f"malcodec {__version__} with the model {models[0].name}", "CREDIT": CREDIT}
    before, _, after = folder.joinpath("template.html").read_text("utf-8").partition("@CODEC@")
    before = re.sub("@(MAKER|CREDIT)@", lambda found: html.escape(words[found[1]]), before)
    # The byte order mark outranks any encoding that a host declares.
    return f"\ufeff{before}{packed(parts)}{after}".encode("utf-16-le", "replace")
