"""From the caller's words and settings to a decoder."""

from collections.abc import Callable, Container, Iterable
from functools import lru_cache

from malcodec.errors import InputError, ModelError
from malcodec.model import Model, ModelLike, as_model, build_part, part_id, part_names
from malcodec.recognition.decoder import WordDecoder
from malcodec.recognition.enrolment import enrolled_words
from malcodec.recognition.frontend.phonetic_path import listens_to_path
from malcodec.recognition.methods.base import Method
from malcodec.recognition.methods.dbn import Dbn
from malcodec.recognition.methods.feature_hmm.rescoring import FeatureHmm
from malcodec.recognition.methods.hmm import Hmm
from malcodec.recognition.methods.hybrid import hybrid
from malcodec.recognition.methods.malcom import Malcom
from malcodec.recognition.methods.mpc import Mpc
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.phones import Phones
from malcodec.recognition.pronunciation.cmudict import look_up
from malcodec.recognition.pronunciation.english import pronunciations
from malcodec.recognition.pronunciation.lexicon import (
    Lexicon,
    LexiconLike,
    as_lexicon,
    listed_pronunciations,
    name_some,
    word_key,
)
from malcodec.recognition.trellis.bigram import Bigram
from malcodec.recognition.trellis.graph import Entry
from malcodec.recognition.trellis.viterbi import Grammar

_FROM_PHONES: dict[str, Callable[[Model], Method]] = {
    "hybrid": hybrid,
    "hmm": Hmm,
    "mpc": Mpc,
    "dbn": Dbn,
    "feature-hmm": FeatureHmm,
}


def distinct_words(words: Iterable[str]) -> dict[str, str]:
    """Each word's key, and its first spelling."""
    if isinstance(words, str | bytes) or not isinstance(words, Iterable):
        raise InputError(f"words must be a list of words, such as ['yes', 'no']; got {words!r}")
    names: dict[str, str] = {}
    for word in words:
        if not isinstance(word, str) or not word.strip():
            raise InputError(f"words holds {word!r}; expected a word or a phrase")
        names.setdefault(word_key(word), " ".join(word.split()))
    if not names:
        raise InputError("words is empty; expected at least one word to listen for")
    return names


def require_part(model: Model, method: str) -> None:
    """Refuse a model that lacks this recogniser."""
    if method not in part_names(model) and not (method == "hybrid" and listens_to_path(model)):
        raise ModelError(
            f"the model {model.name} has no {method} recogniser; use the default model, which also reads the files of "
            "the other shipped ones, or train recognisers"
        )


def _malcom(model: Model, keys: list[str]) -> Malcom:
    enrolled = {word: found for word, key in enumerate(keys) if (found := enrolled_words(model).get(key))}
    if stale := [keys[word] for word, found in enrolled.items() if found.space != part_id(model, "malcom")]:
        raise ModelError(f"the recognisers were retrained after {name_some(stale)} was enrolled; enrol it again")
    return Malcom(model, {word: found.path for word, found in enrolled.items()})


@lru_cache(maxsize=4)
def _decoder(
    model: Model, name: str, names: tuple[str, ...], entries: tuple[Entry, ...], connected: bool
) -> WordDecoder:
    require_part(model, name)
    keys = [word_key(word) for word in names]
    method: Method = _malcom(model, keys) if name == "malcom" else _FROM_PHONES[name](model)
    grammar = Grammar.flat(len(keys))
    if connected:
        grammar = build_part(model, "word-pairs", Bigram).grammar(keys, method.tuning.word_bonus)
    return WordDecoder(method, names, entries, grammar, connected=connected)


def choose_method(method: str | None, words: Iterable[str], model: Model) -> str:
    """The method asked for. By default the first, or `malcom` when a word was enrolled."""
    if method is None:
        return "malcom" if any(word_key(word) in enrolled_words(model) for word in words) else METHOD_NAMES[0]
    if method not in METHOD_NAMES:
        raise InputError(f"the method is {method!r}; expected one of {', '.join(METHOD_NAMES)}")
    return method


def _entries(names: dict[str, str], lexicon: Lexicon, method: str, enrolled: Container[str]) -> tuple[Entry, ...]:
    """Every pronunciation of every word. An enrolled word may be in any language, so its phones are never guessed."""

    def variants(key: str) -> list[Phones]:
        if key not in enrolled:
            return pronunciations(lexicon, key)
        return listed_pronunciations(lexicon, key) or ([] if method == "malcom" else look_up(key))

    found = {key: variants(key) for key in names}
    lacking = [key for key in names if not found[key]]
    if method != "malcom" and (elsewhere := [names[key] for key in lacking if key in enrolled]):
        raise InputError(f"{name_some(elsewhere)}: an enrolled word needs the method malcom, not {method}")
    if foreign := [names[key] for key in lacking if key not in enrolled]:
        raise InputError(
            f"not in the lexicon: {name_some(foreign)}; expected English letters or figures. "
            "Give the phones in a lexicon in CMUdict format, or enrol the word"
        )
    return tuple(Entry(word, phones) for word, key in enumerate(names) for phones in found[key])


def make_decoder(
    words: Iterable[str], *, method: str | None, connected: bool, lexicon: LexiconLike, model: ModelLike
) -> WordDecoder:
    """A decoder for these settings. The last few are kept, so that repeated calls do not build the graph again."""
    model, names, known = as_model(model), distinct_words(words), as_lexicon(lexicon)
    method = choose_method(method, names, model)
    entries = _entries(names, known, method, enrolled_words(model))
    return _decoder(model, method, tuple(names.values()), entries, bool(connected))
