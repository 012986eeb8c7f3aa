"""Background alone costs next to nothing."""

import numpy as np
import pytest

import malcodec

RATE = 8000


@pytest.mark.parametrize("decibels", [15, 35])
def test_a_scanners_hiss_costs_little_more_than_its_squelch(speech, decibels):
    words = speech[4000:28000]
    squelched = np.pad(words, (12 * RATE, 15 * RATE))
    hiss = np.random.default_rng(0).normal(0, words.std() * 10 ** (-decibels / 20), len(squelched))
    quiet, hissing = (malcodec.encode(one, RATE, 450, effort=0) for one in (squelched, squelched + hiss))
    assert len(hissing) < 1.5 * len(quiet)
    heard = malcodec.decode(hissing, vocoder="classic")[0]
    assert heard[12 * RATE : 15 * RATE].std() == pytest.approx(words.std(), rel=0.2)
    assert heard[: 11 * RATE].std() < hiss.std() / 10


def test_the_background_is_kept_when_asked(speech):
    hiss = np.random.default_rng(0).normal(0, speech.std() / 4, 4 * RATE)
    noisy = hiss + np.pad(speech[: 2 * RATE], (0, 2 * RATE))
    kept, cleaned = (
        malcodec.decode(malcodec.encode(noisy, RATE, effort=0, denoise=on))[0][-RATE:] for on in (False, True)
    )
    assert kept.std() == pytest.approx(hiss.std(), rel=0.3) and cleaned.std() < hiss.std() / 10
