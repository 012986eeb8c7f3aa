"""From recordings with transcripts to the recognisers' parts of a model."""

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor

import numpy as np

from malcodec._support.progress import progress_bar
from malcodec.errors import InputError
from malcodec.model import Arrays, Model, part_id
from malcodec.recognition.frontend.streams import Streams
from malcodec.recognition.frontend.tracks import TRACKS_SUFFIX, read_tracks, tracks_at_frames
from malcodec.recognition.phones import IS_VOWEL, SILENCE
from malcodec.recognition.pronunciation.english import attested_pronunciations
from malcodec.recognition.pronunciation.lexicon import LexiconLike, as_lexicon, name_some, transcript_words
from malcodec.training.corpus import Recording, load_frames
from malcodec.training.recognition.bigram import count_bigrams
from malcodec.training.recognition.classifier import BATCH_FRAMES, Labelled, Recipe, train_classifier
from malcodec.training.recognition.dbn import articulator_tracks, train_dbn
from malcodec.training.recognition.feature_hmm import fit_feature_model
from malcodec.training.recognition.hmm import train_hmm
from malcodec.training.recognition.malcom import train_malcom
from malcodec.training.recognition.mpc import train_mpc
from malcodec.training.recognition.noises import non_speech
from malcodec.training.recognition.streams import quantise_all, train_streams
from malcodec.training.recognition.utterances import LONGEST_FRAMES, Utterance, make_utterance
from malcodec.vocoder.frames import FRAME_RATE

PART_NAMES = ("word-pairs", "hmm", "mpc", "feature-hmm", "streams", "dbn", "malcom", "detector", "hybrid")
REPLACED = ("detector", "hybrid")  # by an acoustic network that is trained with the recognisers
FEWEST_SECONDS = 10
ARTICULATOR_VALUES = (1, 2, 4, 8)
# The networks' sizes and schedules were chosen on held-out speakers. A small corpus gets fewer batches than these.
_DETECTOR = Recipe(width=48, blocks=4, batches=1400, rate=5e-3, noise_share=0.4)
_SMALL_HYBRID = Recipe(width=64, blocks=3, batches=2000, rate=6e-3, noise_share=0.04)
_LARGE_HYBRID = Recipe(width=160, blocks=5, batches=2000, rate=3e-3, noise_share=0.04)
_LARGE_CORPUS_FRAMES = 30 * 60 * FRAME_RATE
_EPOCHS, _FEWEST_BATCHES = 15, 60
_FEWEST_NOISES, _MOST_NOISES = 40, 2500  # between them, one for each second of speech


class TooLittleText(InputError):
    """There are not enough usable transcripts to train recognisers."""


def check_articulator_values(values: int) -> None:
    """Refuse a size of articulator that the DBN's paper did not try."""
    if values not in ARTICULATOR_VALUES:
        raise InputError(f"articulator_values is {values!r}; expected one of {ARTICULATOR_VALUES}")


def load_utterances(
    recordings: Sequence[Recording],
    sample_rate: int,
    *,
    lexicon: LexiconLike = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> list[Utterance]:
    """The recordings that can be trained on, each with one degraded copy. A warning says which cannot, and why."""
    known = as_lexicon(lexicon)
    spoken = [(recording, words) for recording in recordings if (words := transcript_words(recording.text, known))]
    attested = {word: attested_pronunciations(known, word) for _, words in spoken for word in words}
    usable = [(recording, words) for recording, words in spoken if all(attested[word] for word in words)]
    loaded = load_frames(
        [one for one, _ in usable], sample_rate, copies=1, seed=seed, executor=executor, progress=progress
    )
    utterances = []
    for (recording, words), versions in zip(usable, loaded, strict=True):
        path = recording.path.with_suffix(TRACKS_SUFFIX)
        tracks = tracks_at_frames(read_tracks(path), len(versions[0]), str(path)) if path.exists() else None
        if (utterance := make_utterance(words, attested, versions, tracks)) is not None:
            utterances.append(utterance)
    reasons = []
    if missing := [word for word, variants in attested.items() if not variants]:
        reasons.append(
            f"{len(spoken) - len(usable)} have words that are not in the lexicon or CMUdict ({name_some(missing)})"
        )
    if unfit := len(usable) - len(utterances):
        reasons.append(f"{unfit} are too short for their words, or longer than {LONGEST_FRAMES // FRAME_RATE} s")
    note = f"of {len(spoken)} recordings with transcripts, {' and '.join(reasons)}"
    if (seconds := sum(map(len, utterances)) / FRAME_RATE) < FEWEST_SECONDS:
        problem = f"recognisers need at least {FEWEST_SECONDS} s of transcribed speech; got {seconds:.1f} s"
        raise TooLittleText(f"{problem}: {note}" if reasons else problem)
    if reasons:
        warnings.warn(f"{note}; the recognisers are trained without them", stacklevel=2)
    return utterances


def network_parts(
    utterances: Sequence[Utterance], hmm: Arrays, sample_rate: int, rng: np.random.Generator, progress: bool = False
) -> Iterator[tuple[str, Arrays]]:
    """The `detector` and `hybrid` parts, sized to the corpus."""
    frames = sum(map(len, utterances))
    speech = [Labelled(one.versions, one.frame_units(hmm["contexts"])) for one in utterances]
    sounds = [non_speech(sample_rate, rng) for _ in range(min(_MOST_NOISES, _FEWEST_NOISES + frames // FRAME_RATE))]
    noises = [Labelled([sound], np.zeros(len(sound), np.int16)) for sound in sounds]
    batches = _FEWEST_BATCHES + _EPOCHS * frames // BATCH_FRAMES
    kinds = np.where(IS_VOWEL, 2, np.arange(len(IS_VOWEL)) != SILENCE)
    spoken = [Labelled(one.versions, np.repeat(kinds[one.phones], one.durations.sum(axis=1))) for one in utterances]
    shared = hmm["typical"], sample_rate
    recipe = _DETECTOR._replace(batches=min(batches, _DETECTOR.batches))
    yield "detector", train_classifier(spoken + noises, 3, *shared, recipe, rng, progress)
    recipe = _LARGE_HYBRID if frames > _LARGE_CORPUS_FRAMES else _SMALL_HYBRID
    recipe = recipe._replace(batches=min(batches, recipe.batches))
    yield "hybrid", train_classifier(speech + noises, len(hmm["transitions"]), *shared, recipe, rng, progress)


def discrete_parts(
    model: Model, utterances: Sequence[Utterance], hmm: Arrays, articulator_values: int, rng: np.random.Generator
) -> Iterator[tuple[str, Arrays]]:
    """The `streams`, `dbn` and `malcom` parts: those that depend on the model's map."""
    yield "streams", (arrays := train_streams(model, utterances, hmm["typical"], rng))
    streams = Streams(arrays)
    symbols = quantise_all(model, utterances, streams)
    tracks = articulator_tracks(model, utterances, symbols)
    yield "dbn", train_dbn(utterances, symbols, tracks, streams, articulator_values, rng)
    yield "malcom", train_malcom(model, utterances, symbols, streams)


def _parts(
    model: Model, utterances: list[Utterance], articulator_values: int, networks: bool, seed: int, progress: bool
) -> Iterator[tuple[str, Arrays]]:
    rngs = np.random.default_rng(seed).spawn(5)
    yield "word-pairs", count_bigrams([utterance.words for utterance in utterances])
    hmm, utterances = train_hmm(utterances, rngs[0])
    yield "hmm", hmm
    yield "mpc", train_mpc(utterances, hmm, rngs[1])
    yield "feature-hmm", fit_feature_model(utterances, rngs[2])[0]
    yield from discrete_parts(model, utterances, hmm, articulator_values, rngs[3])
    if networks:
        yield from network_parts(utterances, hmm, model.sample_rate, rngs[4], progress)


def train_recognizers(
    model: Model,
    recordings: Sequence[Recording],
    *,
    lexicon: LexiconLike = None,
    articulator_values: int = 4,
    networks: bool = True,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> dict[str, Arrays]:
    """The parts in PART_NAMES, for a model that has a `map` part. Recordings without a transcript are passed over.

    The DBN's articulator takes `articulator_values` values. It is quantised from the tracks in `NAME.tracks.npy`
    beside the recordings, and from the map paths if there are none. Without `networks`, `detector` and `hybrid` are
    left for an acoustic network to replace.

    Raises:
        TooLittleText: under ten seconds of speech have transcripts whose words are all in the lexicon or CMUdict.
    """
    check_articulator_values(articulator_values)
    part_id(model, "map")  # refuse a model without one before the work
    utterances = load_utterances(
        recordings, model.sample_rate, lexicon=lexicon, seed=seed, executor=executor, progress=progress
    )
    parts = _parts(model, utterances, articulator_values, networks, seed, progress)
    total = len(PART_NAMES) - (0 if networks else len(REPLACED))
    bar = progress_bar(parts, total=total, description="training recognisers", unit="part", show=progress)
    return dict(iter(bar))
