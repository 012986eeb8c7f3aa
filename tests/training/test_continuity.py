import numpy as np
import pytest

from malcodec import InputError, Model, decode_codes, encode_codes
from malcodec.evaluation.baselines import Baselines
from malcodec.model import frame_codes
from malcodec.training.continuity import count_pairs, train_map
from malcodec.training.corpus import load_frames, read_corpus
from malcodec.vocoder.frames import Frames


def test_a_trained_part_sends_its_speech_in_few_bits(samples_folder):
    frames = [versions[0] for versions in load_frames(read_corpus(samples_folder / "manifest.tsv"), 8000)]
    model = Model("own", 8000, {"map": train_map([*frames, Frames.silent(0)])})
    codes = frame_codes(model, longest := max(frames, key=len))
    assert np.isfinite(model.map.path(frame_codes(model, longest))).all()
    for method in ("combined", "path", "context"):
        data = encode_codes(codes, model=model, method=method)
        assert np.array_equal(decode_codes(data, model=model), codes)
        assert 8 * len(data) < 5 * len(codes)


@pytest.mark.parametrize(("count", "message"), [(300, "needs 10 s of speech; got 3 s"), (2000, "distinct sounds")])
def test_too_little_speech_is_refused(count, message):
    with pytest.raises(InputError, match=message):
        train_map([Frames.silent(count)])


def test_the_baselines_reach_the_entropy_of_a_markov_chain():
    training, testing = np.random.default_rng(0).integers(-2, 2, (2, 100_000)).cumsum(axis=1) % 128
    baselines = Baselines({"pairs": count_pairs([training])})
    assert baselines.unigram_bits(testing) / len(testing) == pytest.approx(7, abs=0.02)
    assert baselines.bigram_bits(testing) / len(testing) == pytest.approx(2, abs=0.02)
    assert np.allclose(baselines.bigram.sum(axis=1), 1) and baselines.bigram.min() > 0
