"""Files of acoustic codes: text with one or more integers a line, a NumPy `.npy` array, or their sound."""

import io
import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from malcodec._support.files import STANDARD, naming, read_bytes, read_head
from malcodec._support.text import read_lines
from malcodec.acoustic_codes.acoustic import CODES
from malcodec.archive.playback import write_audio
from malcodec.archive.transcode import refuse_coded
from malcodec.audio import read_audio
from malcodec.audio.finding import is_audio
from malcodec.audio.reading import AUDIO_SUFFIXES
from malcodec.audio.writing import output_format
from malcodec.container.code_streams import as_codes, play_codes
from malcodec.errors import InputError
from malcodec.model import Model, frame_codes
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import NARROWBAND_RATE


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


def write_codes(file: BinaryIO, target: str, codes: np.ndarray, model: Model, vocoder: str | None) -> None:
    """Write (frames,) codes to `target`'s `file`, in the form that its extension names."""
    if (suffix := Path(target).suffix.lower()) in AUDIO_SUFFIXES:
        blocks = play_codes(model, codes, vocoder)
        write_audio(file, target, blocks, NARROWBAND_RATE, output_format(target), {})
    elif suffix == ".npy":
        np.save(array := io.BytesIO(), codes)
        file.write(array.getvalue())
    else:
        file.write("".join(f"{code}\n" for code in codes.tolist()).encode())
