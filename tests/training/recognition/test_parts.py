import shutil
from dataclasses import replace

import numpy as np
import pytest

import malcodec
from malcodec.audio import read_audio
from malcodec.model import with_parts
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.phones import PHONE_INDEX
from malcodec.training.corpus import read_corpus
from malcodec.training.recognition.parts import PART_NAMES, TooLittleText, load_utterances, train_recognizers


@pytest.fixture(scope="module")
def trained(samples_folder, tmp_path_factory):
    """On the 23 s of samples, two of which have tracks with gaps."""
    folder = shutil.copytree(samples_folder, tmp_path_factory.mktemp("corpus") / "samples")
    for name, rows in [("dashwood", 1775), ("go-forward", 700)]:
        tracks = np.sin(np.arange(rows)[:, None] / [20, 31, 47])
        tracks[100:150, 1] = np.nan
        np.save(folder / f"{name}.tracks.npy", tracks)
    recordings = read_corpus(folder / "manifest.tsv")
    return train_recognizers(malcodec.load_model(), recordings, articulator_values=2)


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_learns_a_tiny_corpus(trained, samples_folder, method):
    model = with_parts(malcodec.load_model(), trained)
    phrases = ["go forward ten meters", "he was not an ill disposed young man", "three toys", "stop the music"]
    for name, phrase in zip(["go-forward.flac", "young-man.wav"], phrases, strict=False):
        samples = read_audio(samples_folder / name, 8000)
        assert malcodec.recognize(samples, 8000, phrases, method=method, model=model, min_confidence=0).text == phrase


def test_measured_tracks_make_the_articulator(trained):
    assert set(trained) == set(PART_NAMES)
    assert trained["dbn"]["codebook"].shape == (2, 3)


def test_a_phone_never_seen_borrows_a_similar_one(trained):
    triphones = trained["hmm"]["contexts"]
    lenders = [
        name for name, phone in PHONE_INDEX.items() if (triphones[:, phone] == triphones[:, PHONE_INDEX["TH"]]).all()
    ]
    assert sorted(lenders) in (["DH", "TH"], ["F", "TH"])


def test_guessed_pronunciations_are_never_trained_on(samples_folder):
    recordings = read_corpus(samples_folder / "manifest.tsv")
    misspelt = [replace(one, text=one.text.replace("CLUBS", "KLUBZ")) for one in recordings]
    with pytest.warns(UserWarning, match="not in the lexicon or CMUdict .'klubz'"):
        assert len(load_utterances(misspelt, 8000)) == len(recordings) - 1
    assert len(load_utterances(misspelt, 8000, lexicon={"klubz": "K L AH B Z"})) == len(recordings)
    with pytest.raises(TooLittleText, match="at least 10 s.*'klubz'"):
        load_utterances(misspelt[2:], 8000)
