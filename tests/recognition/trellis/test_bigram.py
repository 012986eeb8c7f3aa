import numpy as np

from malcodec.recognition.trellis.bigram import Bigram
from malcodec.training.recognition.bigram import count_bigrams


def test_the_bigram_gives_probabilities_over_any_vocabulary():
    bigram = Bigram(count_bigrams([["sixty", "one"]] * 50 + [["one", "other"]] * 9))
    classes, scores = bigram.grammar(["new", "one", "sixty", "newer"], 0.0)
    np.testing.assert_allclose(np.exp(scores[1:, [0, *classes]]).sum(axis=1), 1)
    assert scores[classes[2], classes[1]] > np.log(0.5) > scores[classes[2], classes[0]] > np.log(0.02)
