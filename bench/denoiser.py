"""Measure what the denoiser does to speech, and what a background alone costs.

    python -m bench.denoiser DATA

DATA is as for `python -m bench.codec`, whose section `noise` counts the word errors. This takes about a minute.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import malcodec
from bench.codec.corpus import ACCENTS, DEV, TEST_NOISES, WORLD, Corpus, in_noise, load, read_set
from malcodec.container.budget import frame_levels
from malcodec.container.cutter import Cutter
from malcodec.vocoder.frames import WIDEBAND_RATE, Frames

RATE = WIDEBAND_RATE
_SYLLABLE_FRAMES, _SYLLABLE_RANGE_DB = 10, 20
_SCANNER_SECONDS, _SENTENCE_SECONDS, _UNDER_DB = 120, 6, 15


def _syllables(samples: np.ndarray, denoise: bool) -> np.ndarray:
    """The dBFS of each 100 ms, as the encoder hears it."""
    cutter = Cutter(RATE, malcodec.load_model(), True, denoise=denoise)
    power = 10 ** (
        frame_levels(Frames.join([cut.frames for cut in (*cutter.push(samples), *cutter.flush())]), RATE) / 10
    )
    return 10 * np.log10(np.add.reduceat(power, np.arange(0, len(power), _SYLLABLE_FRAMES)))


def _losses(corpus: Corpus) -> Iterator[np.ndarray]:
    for clip, clean in zip(corpus.clips, corpus.clean or corpus.clips, strict=True):
        wanted = _syllables(clean, False)
        yield (wanted - _syllables(clip, True))[wanted > wanted.max() - _SYLLABLE_RANGE_DB]


def speech_kept(data: Path) -> None:
    print(f"Of each 100 ms within {_SYLLABLE_RANGE_DB} dB of a recording's loudest")
    print("speech\tmedian dB lost\t% that lose 6 dB")
    sets = {name: read_set(data / name, 40, RATE) for name in (DEV, ACCENTS, WORLD)}
    sets |= {f"{DEV}, noise at {db} dB": in_noise(sets[DEV], data / TEST_NOISES, db) for db in (15, 8, 0)}
    for name, corpus in sets.items():
        losses = np.concatenate([*_losses(corpus)])
        print(f"{name}\t{np.median(losses):.2f}\t{100 * np.mean(losses > 6):.1f}")


def background_cost(data: Path) -> None:
    print(
        f"\nTwo sentences in {_SCANNER_SECONDS} s, at 450 bit/s\nbackground, {_UNDER_DB} dB down\tbytes\tif it is kept"
    )
    long = [
        clip[: _SENTENCE_SECONDS * RATE]
        for clip in read_set(data / DEV, None, RATE).clips
        if len(clip) > _SENTENCE_SECONDS * RATE
    ]
    squelched, size = np.zeros(_SCANNER_SECONDS * RATE), 0.05
    for clip, second in zip(long, (25, 83), strict=False):
        squelched[second * RATE :][: len(clip)] = size * clip / clip.std()
    noises = {"none": 0 * squelched, "hiss": np.random.default_rng(0).standard_normal(len(squelched))}
    for path in sorted((data / TEST_NOISES).glob("*.flac")):
        noises[path.stem] = np.resize((noise := load(path, RATE)) / noise.std(), len(squelched))
    for name, noise in noises.items():
        mixed = squelched + noise * size / 10 ** (_UNDER_DB / 20)
        print(name, *(len(malcodec.encode(mixed, RATE, 450, effort=0, denoise=on)) for on in (True, False)), sep="\t")


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m bench.denoiser", description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    folder = parser.parse_args().data
    speech_kept(folder)
    background_cost(folder)
