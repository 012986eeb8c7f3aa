import shutil

import numpy as np
import pytest

import malcodec
from malcodec.audio import read_audio
from malcodec.model import with_parts
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.phones import PHONE_INDEX
from malcodec.training.corpus import read_corpus
from malcodec.training.recognition.parts import PART_NAMES, TooLittleText, load_utterances, train_recognizers

SPELLINGS = """mister M IH S T ER; john JH AA N; dashwood D AE SH W UH D; had HH AE D; then DH EH N; leisure L EH ZH ER;
consider K AH N S IH D ER; how HH AW; much M AH CH; there DH EH R; might M AY T; be B IY; in IH N; his HH IH Z;
prudently P R UW D AH N T L IY; power P AW ER; do D UW; for F AO R; them DH EH M; unless AH N L EH S; is IH Z; ill IH L;
rather R AE DH ER; cold K OW L D; hearted HH AA R T IH D; selfish S EH L F IH SH; disposed D IH S P OW Z D; he HH IY;
was W AA Z; not N AA T; an AE N; young Y AH NG; man M AE N; spades S P EY D Z; clubs K L AH B Z; hearts HH AA R T S"""
LEXICON = dict(entry.strip().split(" ", 1) for entry in SPELLINGS.split(";"))


@pytest.fixture(scope="module")
def trained(samples_folder, tmp_path_factory):
    """On the 23 s of samples, two of which have tracks with gaps."""
    folder = shutil.copytree(samples_folder, tmp_path_factory.mktemp("corpus") / "samples")
    for name, rows in [("dashwood", 1775), ("go-forward", 700)]:
        tracks = np.sin(np.arange(rows)[:, None] / [20, 31, 47])
        tracks[100:150, 1] = np.nan
        np.save(folder / f"{name}.tracks.npy", tracks)
    recordings = read_corpus(folder / "manifest.tsv")
    return train_recognizers(malcodec.load_model(), recordings, lexicon=LEXICON, articulator_values=2)


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_learns_a_tiny_corpus(trained, samples_folder, method):
    model = with_parts(malcodec.load_model(), trained)
    phrases = ["go forward ten meters", "he was not an ill disposed young man", "three toys", "stop the music"]
    for name, phrase in zip(["go-forward.flac", "young-man.wav"], phrases, strict=False):
        samples, lexicon = (
            read_audio(samples_folder / name, 8000),
            LEXICON | {"toys": "T OY Z", "music": "M Y UW Z IH K"},
        )
        assert malcodec.recognize(samples, 8000, phrases, method=method, lexicon=lexicon, model=model).text == phrase


def test_measured_tracks_make_the_articulator(trained):
    assert set(trained) == set(PART_NAMES)
    assert trained["dbn"]["codebook"].shape == (2, 3)


def test_a_phone_never_seen_borrows_a_similar_one(trained):
    triphones = trained["hmm"]["contexts"]
    lenders = [
        name for name, phone in PHONE_INDEX.items() if (triphones[:, phone] == triphones[:, PHONE_INDEX["TH"]]).all()
    ]
    assert sorted(lenders) in (["DH", "TH"], ["F", "TH"])


def test_words_missing_from_the_lexicon_are_named(samples_folder):
    recordings = read_corpus(samples_folder / "manifest.tsv")
    lexicon = {word: phones for word, phones in LEXICON.items() if word != "clubs"}
    with pytest.warns(UserWarning, match="not in the lexicon .'clubs'"):
        assert len(load_utterances(recordings, 8000, lexicon=lexicon)) == len(recordings) - 1
    with pytest.raises(TooLittleText, match="at least 10 s.*'mister'"):
        load_utterances(recordings, 8000)
