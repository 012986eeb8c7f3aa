"""Spectrograms, as decibels and as small PNG pictures."""

import struct
import zlib

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from malcodec.vocoder.frames import FRAME_RATE

RANGE_DB = 65  # from the brightest shade to the darkest: vowels down to a quiet room
_LOUD_PERCENT, _QUIETEST_PEAK_DB = 99.9, -50.0
_WINDOW_SECONDS = 0.032  # long enough to part a low voice's harmonics
_SHADES = 64
_PALETTE = np.array([(8, 10, 28), (58, 32, 108), (160, 52, 112), (240, 118, 74), (252, 240, 180)])  # quiet to loud


def spectrogram(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """(frequencies, frames) in dB from (samples,), from 0 Hz to half the sample rate, on the codec's own frames."""
    size, hop = round(_WINDOW_SECONDS * sample_rate), sample_rate // FRAME_RATE
    count = max(-(-len(samples) // hop), 1)
    windows = sliding_window_view(np.pad(samples, ((size - hop) // 2, size)), size)[::hop][:count]
    return 10 * np.log10(np.abs(np.fft.rfft(windows * np.hanning(size))).T ** 2 + 1e-12)


def loud_level(decibels: np.ndarray) -> float:
    """The level in dB to draw brightest. One click does not set it, and silence stays dark."""
    return max(float(np.percentile(decibels, _LOUD_PERCENT)), _QUIETEST_PEAK_DB)


def _png_chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def spectrogram_png(decibels: np.ndarray, loudest: float) -> bytes:
    """(frequencies, frames) in dB as one pixel a value, with low frequencies at the bottom."""
    shades = (np.clip((decibels[::-1] - loudest) / RANGE_DB + 1, 0, 1) * (_SHADES - 1)).astype(np.uint8)
    places = np.linspace(0, len(_PALETTE) - 1, _SHADES)
    palette = np.column_stack([np.interp(places, np.arange(len(_PALETTE)), colour) for colour in _PALETTE.T])
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", shades.shape[1], shades.shape[0], 8, 3, 0, 0, 0),
        b"PLTE": palette.astype(np.uint8).tobytes(),
        b"IDAT": zlib.compress(np.pad(shades, ((0, 0), (1, 0))).tobytes()),  # each row starts with its filter: none
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(_png_chunk(name, data) for name, data in chunks.items())
