import itertools

import numpy as np
import pytest

from malcodec.recognition.phones import PHONE_INDEX, PHONES
from malcodec.recognition.pronunciation.letter_to_sound import LETTERS, LetterToSound
from malcodec.training.recognition.graphones import SOUNDS, Words, align_letters
from malcodec.training.recognition.letter_to_sound import train_letter_to_sound

ONSETS = {"b": "B", "t": "T", "sh": "SH", "m": "M", "st": "S T", "l": "L"}
RHYMES = {"at": "AE T", "ate": "EY T", "im": "IH M", "ime": "AY M", "ax": "AE K S", "ob": "AA B", "obe": "OW B"}
LANGUAGE = {
    onset + rhyme: [tuple(PHONE_INDEX[name] for name in f"{first} {rest}".split())]
    for (onset, first), (rhyme, rest) in itertools.product(ONSETS.items(), RHYMES.items())
}
HELD_OUT = ["shate", "stim", "lax", "mobe"]


def test_the_alignment_matches_exhaustive_search():
    rng = np.random.default_rng(0)
    costs = rng.uniform(size=(len(LETTERS), SOUNDS))
    words = Words(np.arange(80).reshape(20, 4) % len(LETTERS), rng.integers(1, len(PHONES), (20, 5)))
    splits = [np.cumsum(sizes)[:-1] for sizes in itertools.product(range(3), repeat=4) if sum(sizes) == 5]
    for letters, phones, found in zip(*words, align_letters(words, costs), strict=True):
        options = [[np.polyval(part, len(PHONES)).item() for part in np.split(phones, cuts)] for cuts in splits]
        assert found.tolist() == min(options, key=lambda sounds: costs[letters, sounds].sum())


@pytest.mark.parametrize("size", [80, 10_000])
def test_spelling_rules_carry_over_to_new_words(size):
    arrays = train_letter_to_sound({word: LANGUAGE[word] for word in LANGUAGE if word not in HELD_OUT}, size)
    assert len(arrays["last"]) < 1.2 * size
    assert [LetterToSound(arrays).guess(word)[:1] for word in HELD_OUT] == [LANGUAGE[word] for word in HELD_OUT]


@pytest.mark.parametrize("size", [40, 10_000])
def test_the_next_graphones_probabilities_sum_to_one_after_any_history(size):
    model, contexts = LetterToSound(train_letter_to_sound(LANGUAGE, size)), (0,)
    for letter in " etats":
        contexts = max(model._extensions(contexts, letter))[2]
        total = sum(np.exp(score) for one in LETTERS for score, *_ in model._extensions(contexts, one))
        assert total == pytest.approx(1, abs=0.2)  # each cost is rounded by up to an eighth of a nat
