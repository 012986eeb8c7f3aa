"""Files of acoustic codes: text with one or more integers a line, or a NumPy `.npy` array."""

import io
import re
from pathlib import Path

import numpy as np

from malcodec._support.files import STANDARD, naming, read_bytes, read_head
from malcodec._support.text import read_lines
from malcodec.archive.transcode import refuse_coded
from malcodec.audio import read_audio
from malcodec.audio.finding import is_audio
from malcodec.codes.acoustic import CODES
from malcodec.container.code_streams import as_codes
from malcodec.errors import InputError
from malcodec.model import Model, frame_codes
from malcodec.vocoder.analysis import analyse


def _parse_text(lines: list[tuple[int, str]]) -> np.ndarray:
    codes = []
    for number, line in lines:
        for word in re.findall(r"[^\s,;\[\]]+", line.partition("#")[0]):
            if not re.fullmatch(r"[0-9]{1,9}", word) or int(word) >= CODES:
                raise InputError(f"line {number}: found {word[:20]!r}; expected a code from 0 to {CODES - 1}")
            codes.append(int(word))
    return np.array(codes, np.int64)


def _parse_array(data: bytes) -> np.ndarray:
    try:
        array = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError) as error:
        raise InputError(f"cannot read this .npy file: {error}") from None
    return as_codes(array)


def read_codes(source: str, model: Model) -> np.ndarray:
    """The int64 (frames,) codes that a file lists, or those of a recording."""
    refuse_coded(source)
    if source != STANDARD and is_audio(Path(source)):
        samples = read_audio(source, model.sample_rate)
        return frame_codes(model, analyse(samples, model.sample_rate))
    if source != STANDARD and read_head(Path(source)).startswith(b"\x93NUMPY"):
        with naming(source):
            return _parse_array(read_bytes(source))
    lines = read_lines(source)
    with naming(source):
        return _parse_text(lines)


def format_codes(codes: np.ndarray, target: str) -> bytes:
    """The contents of a file of (frames,) codes, in the form that its extension names."""
    if Path(target).suffix.lower() != ".npy":
        return "".join(f"{code}\n" for code in codes.tolist()).encode()
    file = io.BytesIO()
    np.save(file, codes)
    return file.getvalue()
