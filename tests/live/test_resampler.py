import numpy as np
import pytest

from malcodec.audio.writing import resampled
from malcodec.live.resampler import PromptResampler


@pytest.mark.parametrize(("rate", "target"), [(8000, 48000), (8000, 44100), (16000, 8000), (8000, 22254)])
def test_it_matches_the_file_resampler_and_holds_back_10_ms(speech, rate, target):
    blocks = np.split(speech[:20000], [0, 30, *range(2480, 20000, 2560)])
    resampler = PromptResampler(rate, target)
    prompt = [*map(resampler.push, blocks), resampler.flush()]
    np.testing.assert_allclose(np.concatenate(prompt), np.concatenate([*resampled(blocks, rate, target)]), atol=1e-4)
    held = np.cumsum([len(block) / rate - len(out) / target for block, out in zip(blocks, prompt[:-1], strict=True)])
    assert held.max() < 0.0102
