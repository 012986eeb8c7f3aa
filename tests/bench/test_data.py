"""The manifests are built from small mocks of each corpus's layout."""

import numpy as np
import pytest
import soundfile

from bench.data import corpora
from bench.data.__main__ import main
from bench.data.sounds import NOISES
from malcodec import InputError
from malcodec.training.manifest import read_manifest

FILES = {
    "librispeech/dev-clean/1/10/1-10.trans.txt": "1-10-0000 GO ON\n1-10-0001 STOP\n1-10-0012 READ IT",
    "librispeech/train-clean-100/2/20/2-20.trans.txt": "2-20-0000 LEFT OUT\n2-20-0003 YES",
    "speechocean/train/wav.scp": "".join(f"{n}\tWAVE/SPEAKER000{n // 10}/{n}.WAV\n" for n in (11, 12, 13, 14, 21)),
    "commands/testing_list.txt": "yes/aa_nohash_0.wav\ncat/aa_nohash_0.wav\nno/bb_nohash_1.wav\nno/cc_nohash_0.wav",
    "an4/etc/an4_train.transcription": "<s> YES </s> (an251-fash-b)\n",
    "an4/etc/an4_test.transcription": "RUBOUT G (an406-fcaw-b)\n",
    "common-voice/cs/test.tsv": 'client_id\tpath\tsentence\nx\t1.mp3\t"A\nx\t2.mp3\tB\ny\t3.mp3\tC',
}
AUDIO = [
    *(f"librispeech/dev-clean/1/10/1-10-{number}.flac" for number in ("0000", "0001", "0012")),
    *(f"librispeech/train-clean-100/2/20/2-20-{number}.flac" for number in ("0000", "0003")),
    *(f"speechocean/WAVE/SPEAKER000{n // 10}/{n}.WAV" for n in (11, 12, 13, 21)),
    *("commands/yes/aa_nohash_0.wav", "commands/no/bb_nohash_1.wav"),
    *("an4/wav/an4_clstk/fash/an251-fash-b.sph", "an4/wav/an4test_clstk/fcaw/an406-fcaw-b.sph"),
    *("common-voice/cs/clips/1.mp3", "common-voice/cs/clips/3.mp3"),
    *(f"noise/{name}.ogg" for name in NOISES),
]


@pytest.fixture
def build(tmp_path, monkeypatch):
    for name, text in (dict.fromkeys(AUDIO, "") | FILES).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    chosen = {"dev": "1-10:1", "test": "1-10:0,12", "transcribed": "2-20:3", "untranscribed": "2-20:0"}
    monkeypatch.setitem(corpora.SELECTION, "librispeech", chosen)
    monkeypatch.setitem(corpora.SELECTION, "commands", {"train": "aa", "test": "bb"})
    monkeypatch.chdir(tmp_path)
    return lambda *names: main(["DATA", *(f"--{name}={name}" for name in names)])


def test_each_corpus_gives_its_manifests(build, tmp_path):
    build(*corpora.CORPORA, "noise")
    found = {
        path.relative_to(tmp_path / "DATA").as_posix(): [(r.path.stem, r.speaker, r.text) for r in read_manifest(path)]
        for path in tmp_path.glob("DATA/*/*.tsv")
    }
    learners = [("11", "so0001", ""), ("12", "so0001", ""), ("13", "so0001", ""), ("21", "so0002", "")]
    assert found == {
        "speech/dev.tsv": [("1-10-0001", "1", "STOP")],
        "speech/test.tsv": [("1-10-0000", "1", "GO ON"), ("1-10-0012", "1", "READ IT")],
        "speech/train.tsv": [("2-20-0000", "2", ""), ("2-20-0003", "2", "YES"), *learners],
        "commands/train.tsv": [("aa_nohash_0", "aa", "YES")],
        "commands/test.tsv": [("bb_nohash_1", "bb", "NO")],
        "an4/train.tsv": [("an251-fash-b", "fash", "YES")],
        "an4/test.tsv": [("an406-fcaw-b", "fcaw", "RUBOUT G")],
        "world/dev.tsv": [("1", "cs-0", ""), ("3", "cs-1", "")],
    }
    assert len(list(tmp_path.glob("DATA/noise/*.ogg"))) == 9
    assert {"STOP S T AA P", "READ R EH D", "READ(2) R IY D"} < set(
        (tmp_path / "DATA/lexicon.dict").read_text().split("\n")
    )


@pytest.mark.parametrize(
    ("lost", "message"),
    [
        ("librispeech/dev-clean/1/10/1-10-0012.flac", "1 of the 7 recordings are missing, such as .*0012"),
        ("librispeech/train-clean-100", "no chapter 2/20; it needs dev-clean and train-clean-100"),
        ("an4/etc", "cannot read .*an4_train.transcription"),
    ],
)
def test_a_corpus_that_is_not_whole_is_named_and_nothing_is_written(build, tmp_path, lost, message):
    (tmp_path / lost).rename(tmp_path / "elsewhere")
    with pytest.raises(InputError, match=message):
        build("librispeech", "an4")
    assert not (tmp_path / "DATA").exists()


def test_the_selection_has_the_manuals_sizes_and_trains_on_no_test_speaker():
    chapters = {name: text.split() for name, text in corpora.SELECTION["librispeech"].items()}
    assert [sum(entry.count(",") + 1 for entry in chapters[name]) for name in ("dev", "test")] == [40, 150]
    speakers = {name: {entry.partition("-")[0] for entry in entries} for name, entries in chapters.items()}
    assert len(speakers["dev"] | speakers["test"]) == 10
    assert speakers["test"].isdisjoint(speakers["transcribed"] | speakers["untranscribed"])
    for corpus in ("commands", "common-voice"):
        first, second = map(str.split, corpora.SELECTION[corpus].values())
        assert set(first).isdisjoint(second)


def test_nothing_that_is_measured_on_is_trained_on(tmp_path, monkeypatch):
    monkeypatch.setitem(corpora.SELECTION, "accents", {"test": "2"})
    monkeypatch.setitem(corpora.SELECTION, "commands", {"test": "bb"})
    clips = [f"accents/clips/common_voice_en_{number}.mp3" for number in range(1, 5)]
    words = [f"words/cat/{speaker}_nohash_0.wav" for speaker in ("ab", "bb", "aa")]  # the last hashes to the test part
    sounds = [f"esc/00 - {kind}/{fold}-1.ogg" for kind in ("Rain", "Helicopter", "Chainsaw") for fold in (1, 5)]
    for name in *clips, *words, *sounds:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / name, 0.1 * np.sin(np.arange(4000)), 16000)
    header = "client_id\tpath\tsentence\n"
    rows = "x\tcommon_voice_en_1.mp3\tNo\ny\tcommon_voice_en_2.mp3\tIt’s well-known."
    (tmp_path / "accents/validated.tsv").write_text(header + rows, "utf-8")
    (tmp_path / "accents/invalidated.tsv").write_text(header + "z\tcommon_voice_en_3.mp3\tNo")
    monkeypatch.chdir(tmp_path)
    main(["DATA", "--accents=accents", "--words=words", "--esc=esc"])
    test, train, said = (
        read_manifest(tmp_path / f"DATA/{name}.tsv") for name in ("accents/test", "accents/train", "words/train")
    )
    assert [(one.path.stem[-1], one.speaker, one.text) for one in test] == [("2", "cv-1", "IT'S WELL KNOWN")]
    assert [one.path.stem[-1] for one in train] == ["4"]
    assert [one.speaker for one in said] == ["ab"]
    assert {path.name[-7:] for path in tmp_path.glob("DATA/noise/*")} == {"1-1.ogg"}
    assert {path.stem for path in tmp_path.glob("DATA/noise-test/*")} == {"rain", "helicopter", "chainsaw"}


def test_whisper_labels_speech_and_leaves_a_transcript_and_noise_alone(tiny, samples_folder, tmp_path):
    from bench.data.transcripts import label

    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.05, 16000), 16000)
    rows = f"{samples_folder / 'dashwood.flac'}\t", f"{samples_folder / 'cards.flac'}\tAS TOLD", "hiss.wav\t"
    (tmp_path / "in.tsv").write_text("\n".join(["path\ttext", *rows]))
    label(tmp_path / "in.tsv", tmp_path / "out.tsv", str(tiny))
    heard, told, hiss = (one.text for one in read_manifest(tmp_path / "out.tsv"))
    assert heard.startswith("AND MR JOHN DASHWOOD") and (told, hiss) == ("AS TOLD", "")
